// Socket options by number, for those that sockopt.ts has no name for.
import * as arg from '../../base/arguments.js';
import { throwTypeError } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, numberResult, type SysResult, voidResult } from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';

const native = binding('unix/net/sockopt');

const LONGEST = 2 ** 24;

const placeAt = (level: number, option: number): [level: number, option: number] => [
  arg.int32(level, 'level'),
  arg.int32(option, 'option'),
];

const about = (fd: number, level: number, option: number): { fd: number; detail: string } => ({
  fd,
  detail: `level ${level}, option ${option}`,
});

/** Reads any option by its numbers, and gives the bytes that the kernel wrote, up to `length`. See getsockopt(2). */
export function getsockoptRaw(
  fd: Fd,
  level: number,
  option: number,
  length: number,
): SysResult<Buffer> {
  return call('Unix.getsockoptRaw', () => {
    const place = placeAt(level, option);
    const value = Buffer.alloc(arg.integer(length, 'length', 0, LONGEST));
    const number = borrow(fd);
    return numberResult(
      native.get(number, ...place, value),
      'getsockopt',
      about(number, ...place),
    ).map((size) => value.subarray(0, size));
  });
}

function bytesOfValue(value: unknown): ArrayBufferView {
  if (ArrayBuffer.isView(value)) return value;
  if (typeof value !== 'number') throwTypeError('value', 'a number or an ArrayBufferView', value);
  return Int32Array.of(arg.integer(value, 'value', -arg.INT32_MAX - 1, arg.UINT32_MAX));
}

/**
 * Sets any option by its numbers, to a C int or to a struct's bytes. Nothing checks them: the kernel
 * follows a pointer among them, and that is at your own risk. See setsockopt(2).
 */
export function setsockoptRaw(
  fd: Fd,
  level: number,
  option: number,
  value: number | ArrayBufferView,
): SysResult<void> {
  return call('Unix.setsockoptRaw', () => {
    const [place, bytes] = [placeAt(level, option), bytesOfValue(value)];
    const number = borrow(fd);
    return voidResult(
      native.setBytes(number, ...place, bytes),
      'setsockopt',
      about(number, ...place),
    );
  });
}
