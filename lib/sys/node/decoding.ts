// Undoing `setEncoding`, for which Node has no call.
import type { Readable } from 'node:stream';

interface ReadableState {
  readonly buffer: (Buffer | string)[];
  readonly bufferIndex: number;
  /** The first `lastTotal - lastNeed` bytes of `lastChar` are a character that is not whole yet. */
  decoder: {
    readonly lastChar: Buffer;
    readonly lastNeed: number;
    readonly lastTotal: number;
  } | null;
  encoding: BufferEncoding | null;
  length: number;
}

function bytesOf(chunk: Buffer | string, encoding: BufferEncoding): Buffer | undefined {
  if (typeof chunk !== 'string') return chunk;
  // One drops each byte's top bit, and the other replaces what is not UTF-8.
  if (encoding === 'ascii' || (encoding === 'utf8' && chunk.includes('\ufffd'))) return undefined;
  const bytes = Buffer.from(chunk, encoding);
  return bytes.toString(encoding) === chunk ? bytes : undefined;
}

/**
 * Gives a function that has `stream` give bytes again, starting with those that it holds as text.
 * It gives nothing if decoding may have changed them.
 */
export function planUndecoding(stream: Readable): (() => void) | undefined {
  const encoding = stream.readableEncoding;
  if (!encoding) return () => undefined;
  const state = (stream as unknown as { _readableState: ReadableState })._readableState;
  const { buffer, bufferIndex, decoder } = state;
  if (!Array.isArray(buffer)) return undefined; // Not one of Node's own.
  const chunks = buffer.slice(bufferIndex).map((chunk) => bytesOf(chunk, encoding));
  if (decoder) chunks.push(decoder.lastChar.subarray(0, decoder.lastTotal - decoder.lastNeed));
  if (!chunks.every((chunk) => chunk !== undefined)) return undefined;
  const bytes = Buffer.concat(chunks);
  return () => {
    state.decoder = state.encoding = null;
    buffer.length = bufferIndex;
    if (bytes.length > 0) buffer.push(bytes);
    state.length = bytes.length;
  };
}
