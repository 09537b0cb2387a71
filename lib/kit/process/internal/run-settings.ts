// Checks the options that run has beyond spawn's.
import * as arg from '../../../base/arguments.js';
import { nodeBuffer } from '../../../base/builtins.js';
import { waitingTime } from '../../../base/span.js';
import { throwInvalid } from '../../../base/throw.js';
import { type AsyncOptions, compositeOptions } from '../../../sys/async/operation.js';
import { dataSlice } from '../../../sys/call/bytes.js';
import type { OutputEncoding, RunOptions } from '../run-options.js';
import { SPAWN_KEYS, type SpawnOptions } from '../spawn-options.js';

// prettier-ignore
const KEYS = [
  ...SPAWN_KEYS, 'input', 'encoding', 'timeout', 'maxOutput', 'keepLast', 'onLine', 'maxLine',
] as const;

// prettier-ignore
const ENCODINGS = [
  'utf8', 'buffer', 'utf-8', 'latin1', 'binary', 'ascii', 'utf16le', 'utf-16le', 'ucs2', 'ucs-2', 'hex',
  'base64', 'base64url',
] as const;

const MiB = 2 ** 20;
const LONGEST_CHARACTER = 4;

export interface RunSettings extends AsyncOptions {
  readonly began: bigint;
  readonly input: ArrayBufferView | undefined;
  readonly encoding: OutputEncoding;
  readonly timeout: bigint | undefined;
  readonly maxOutput: number;
  readonly keepLast: number;
  readonly onLine: RunOptions['onLine'];
  readonly maxLine: number;
}

export const isUtf16 = (encoding: OutputEncoding): boolean => /^(utf-?16|ucs)/.test(encoding);

const bufferSize = (value: number, name: string): number =>
  Math.min(value === Infinity ? value : arg.size(value, name), nodeBuffer().kMaxLength);

function checkOnLine(
  { onLine, stdout = 'pipe', stderr = 'pipe', pty = false }: RunOptions<OutputEncoding>,
  encoding: OutputEncoding,
): void {
  arg.callable(onLine, 'onLine');
  if (stdout !== 'pipe' && stderr !== 'pipe' && pty === false)
    throwInvalid("onLine needs stdout or stderr to be 'pipe'");
  if (isUtf16(encoding)) throwInvalid('onLine cannot split UTF-16');
}

export function runSettings(
  options: RunOptions<OutputEncoding> | undefined,
): [spawn: SpawnOptions, settings: RunSettings] {
  const [own, { signal, ref }] = compositeOptions(options, KEYS);
  const { input, encoding = 'utf8', timeout } = own;
  const { keepLast, maxOutput, onLine, maxLine = 16 * MiB } = own;
  if (input !== undefined && (own.stdin ?? 'pipe') !== 'pipe')
    throwInvalid("input needs stdin to be 'pipe'");
  const settings = {
    signal,
    ref,
    began: process.hrtime.bigint(),
    input: input === undefined ? input : dataSlice(input, 'input'),
    encoding: arg.oneOf(encoding, 'encoding', ENCODINGS),
    timeout: timeout === undefined ? timeout : waitingTime(timeout, 'timeout'),
    maxOutput:
      maxOutput !== undefined
        ? bufferSize(maxOutput, 'maxOutput')
        : keepLast === undefined
          ? 256 * MiB
          : Infinity,
    keepLast: keepLast === undefined ? Infinity : bufferSize(keepLast, 'keepLast'),
    onLine,
    maxLine: arg.integer(maxLine, 'maxLine', LONGEST_CHARACTER, 256 * MiB),
  };
  if (keepLast !== undefined && maxOutput !== undefined)
    throwInvalid('give maxOutput or keepLast, not both');
  if (onLine !== undefined) checkOnLine(own, encoding);
  return [own, settings];
}
