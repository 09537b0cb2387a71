// What Node keeps private of its HTTP responses.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { nodeHttp } from '../../base/builtins.js';
import { lazily } from '../../base/lazily.js';
import { symbolOf } from './sockets.js';

interface ResponseInternals {
  /** False for a HEAD request, and once the headers are fixed, for a status that has no body. */
  readonly _hasBody?: boolean;
  readonly _header?: string | null;
  _headerSent?: boolean;
  /** What a pipelined response has written while it waits for the socket. */
  readonly outputData?: { data: string | Uint8Array; encoding: BufferEncoding | null }[];
  readonly _sent100?: boolean;
  /** Takes each piece of the body, below any middleware. */
  _send?: (
    data: string | Uint8Array,
    encoding?: BufferEncoding | null,
    ...rest: unknown[]
  ) => boolean;
  /** Whether the connection closes after this response. */
  _last?: boolean;
  /** Tells the server by how much the connection's queue has grown. */
  _onPendingData?(bytes: number): void;
  readonly req?: { readonly socket?: unknown; readonly client?: unknown };
}

const internalsOf = (response: ServerResponse): ResponseInternals => response;

export function hasBody(response: ServerResponse): boolean {
  const { statusCode } = response;
  return internalsOf(response)._hasBody !== false && statusCode !== 204 && statusCode !== 304;
}

/** A pipelined response has no `socket` yet, and a request that was left half read has none any more. */
export function connectionOf(response: ServerResponse): unknown {
  const { req } = internalsOf(response);
  return response.socket ?? req?.socket ?? req?.client;
}

/** The status line and the headers as they go on the wire, once they are fixed. */
export function headOf(response: ServerResponse): string | undefined {
  return internalsOf(response)._header ?? undefined;
}

/** Whether the head has been written, if only to a queue. `headersSent` says that it is fixed. */
export function headIsWritten(response: ServerResponse): boolean {
  return internalsOf(response)._headerSent === true;
}

/** The fixed head, which the caller must write, since Node no longer will. */
export function takeHead(response: ServerResponse): string {
  internalsOf(response)._headerSent = true;
  return headOf(response) ?? '';
}

export function closeConnectionAfter(response: ServerResponse): void {
  internalsOf(response)._last = true;
}

/** Whether it must wait for an earlier response to finish with the connection. */
export function isPipelined(response: ServerResponse, socket: Socket): boolean {
  return response.socket === null && Boolean((socket as { _httpMessage?: unknown })._httpMessage);
}

/** Counts toward the queued output at which the server stops reading pipelined requests. */
export function countAsQueued(response: ServerResponse, bytes: number): void {
  internalsOf(response)._onPendingData?.(bytes);
}

/** The bytes of a `100 Continue` that went before the head. */
export function continueLength(response: ServerResponse): number {
  return internalsOf(response)._sent100 === true ? 'HTTP/1.1 100 Continue\r\n\r\n'.length : 0;
}

/** Reports the size of whatever Node sends after the head from now on. */
export function watchSends(response: ServerResponse, count: (bytes: number) => void): void {
  const send = internalsOf(response)._send?.bind(response);
  if (send === undefined) return;
  internalsOf(response)._send = (data, encoding, ...rest) => {
    count(Buffer.byteLength(data, encoding ?? undefined));
    return send(data, encoding, ...rest);
  };
}

/** Each header's name and value, by its name in lower case. */
type HeaderTable = Record<string, [name: string, value: string | number] | undefined>;

// Node's own table has no prototype, and V8 keeps such an object as a hash table, which is slow to list.
const NO_FIELDS = Object.freeze(Object.create(null) as object);

/** Found by its contents, so that a Node that keeps headers in another way gives none. */
const headerTableKey = lazily(() => {
  const probe = new (nodeHttp().OutgoingMessage)().setHeader('Name', 'value');
  const fields = probe as unknown as Record<symbol, HeaderTable | null | undefined>;
  const isTable = (key: symbol): boolean => String(fields[key]?.name) === 'Name,value';
  return Object.getOwnPropertySymbols(probe).find(isTable) ?? false;
});

/** `setHeader` without its checks, which cost more than reading a small file. `key` is `name` in lower case. */
export function setValidHeader(
  response: ServerResponse,
  key: string,
  name: string,
  value: string | number,
): void {
  const isNodes = response.setHeader === nodeHttp().OutgoingMessage.prototype.setHeader;
  const tableKey = isNodes && headerTableKey();
  if (tableKey === false) {
    response.setHeader(name, value);
    return;
  }
  const fields = response as unknown as Record<symbol, HeaderTable | null>;
  (fields[tableKey] ??= Object.create(NO_FIELDS) as HeaderTable)[key] = [name, value];
}

let bytesWrittenKey: symbol | undefined;

/** Adds to the count that `strictContentLength` checks. */
export function countAsWritten(response: ServerResponse, bytes: number): void {
  const fields = response as unknown as Record<symbol, number | undefined>;
  bytesWrittenKey ??= symbolOf(response, 'kBytesWritten');
  if (bytesWrittenKey) fields[bytesWrittenKey] = (fields[bytesWrittenKey] ?? 0) + bytes;
}

interface Write {
  readonly chunk: string | Uint8Array;
  readonly encoding: BufferEncoding | undefined;
}

const bytesIn = (writes: readonly Write[]): number =>
  writes.reduce((sum, { chunk, encoding }) => sum + Buffer.byteLength(chunk, encoding), 0);

/**
 * What `socket.bytesWritten` is where the body begins. Node counts no response's bytes, so this can
 * be told only while the head is in a queue: the corked socket's, or that of a pipelined response.
 */
export function queuedBodyStart(response: ServerResponse, socket: Socket): number | undefined {
  const head = headOf(response);
  if (head === undefined || !headIsWritten(response)) return undefined;
  const own = (internalsOf(response).outputData ?? []).map(({ data, encoding }) => ({
    chunk: data,
    encoding: encoding ?? undefined,
  }));
  const writes = [...(socket as Socket & { writableBuffer: Write[] }).writableBuffer, ...own];
  const at = writes.findLastIndex(
    ({ chunk }) => typeof chunk === 'string' && chunk.startsWith(head),
  );
  if (at < 0) return undefined;
  const body = bytesIn(writes.slice(at)) - Buffer.byteLength(head, writes[at]?.encoding);
  return socket.bytesWritten + bytesIn(own) - body;
}
