import { Unix } from 'core-unix';
import { bound, failsWith, output, python, test, throwsTypeError } from '../../helpers/index.js';

const [SOL_SOCKET, SO_LINGER, SO_PRIORITY] = output('python3', [
  '-Sc',
  'from socket import *; print(SOL_SOCKET, SO_LINGER, SO_PRIORITY)',
])
  .split(' ')
  .map(Number);

test('an int and a struct reach the options that have names too', (t) => {
  const { fd } = bound(t, 'SOCK_STREAM');
  Unix.setsockoptRaw(fd, SOL_SOCKET, SO_PRIORITY, 5).unwrap();
  Unix.setsockoptRaw(fd, SOL_SOCKET, SO_LINGER, Int32Array.of(0, 1, 7).subarray(1)).unwrap();
  t.is(Unix.getsockopt(fd, 'SO_PRIORITY').value, 5);
  t.is(String(Unix.getsockopt(fd, 'SO_LINGER').value), '7s');
  const linger = Buffer.from(Int32Array.of(1, 7).buffer);
  for (const length of [0, 4, 8, 99])
    t.deepEqual(
      Unix.getsockoptRaw(fd, SOL_SOCKET, SO_LINGER, length).value,
      linger.subarray(0, length),
    );
});

test('failures name the numbers, and bad values are refused', (t) => {
  const { fd } = bound(t, 'SOCK_DGRAM');
  failsWith(t, Unix.getsockoptRaw(fd, SOL_SOCKET, 9999, 4), 'ENOPROTOOPT', /option 9999/);
  failsWith(t, Unix.setsockoptRaw(fd, SOL_SOCKET, SO_PRIORITY, Buffer.alloc(0)), 'EINVAL', /level/);
  for (const value of [0.5, 2 ** 32, NaN])
    failsWith(t, Unix.setsockoptRaw(fd, SOL_SOCKET, SO_PRIORITY, value), 'EINVAL', /value/);
  failsWith(t, Unix.getsockoptRaw(fd, SOL_SOCKET, SO_PRIORITY, 2 ** 40), 'EINVAL', /length/);
  throwsTypeError(t, () => Unix.setsockoptRaw(fd, SOL_SOCKET, SO_PRIORITY, true), /value/);
});

test("a filter's length is in bytes, though the kernel counts instructions", async (t) => {
  const { fd } = bound(t, 'SOCK_DGRAM');
  const FILTER = 26; // SO_ATTACH_FILTER and SO_GET_FILTER
  const source = `import ctypes, socket, struct
code = ctypes.create_string_buffer(struct.pack('HBBI', 6, 0, 0, 99) * 50)
socket.socket(fileno=3).setsockopt(socket.SOL_SOCKET, ${FILTER}, struct.pack('HP', 50, ctypes.addressof(code)))`;
  t.is((await python(t, source, { fds: [fd] }).ended).code, 0);
  for (const length of [4, 50, 399])
    failsWith(t, Unix.getsockoptRaw(fd, SOL_SOCKET, FILTER, length), 'EINVAL');
  t.is(Unix.getsockoptRaw(fd, SOL_SOCKET, FILTER, 999).value.length, 400);
});

test('a timeout that is set as bytes ends a blocking call', (t) => {
  const SO_RCVTIMEO = 20;
  const { fd } = bound(t, 'SOCK_DGRAM');
  Unix.setsockoptRaw(fd, SOL_SOCKET, SO_RCVTIMEO, BigInt64Array.of(0n, 20_000n)).unwrap();
  t.is(String(Unix.getsockopt(fd, 'SO_RCVTIMEO').value), '20ms');
  failsWith(t, Unix.recv(fd, Buffer.alloc(1)), 'EAGAIN');
});
