// Keeps count of a response's body, so that a connection is never reused after a wrong length.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { isUint8Array } from '../../../base/any-realm.js';
import { nodeHttp } from '../../../base/builtins.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitForCallback } from '../../../sys/async/waits.js';
import {
  closeConnectionAfter,
  continueLength,
  countAsWritten,
  hasBody,
  headIsWritten,
  headOf,
  queuedBodyStart,
  watchSends,
} from '../../../sys/node/http.js';

const LINES = {
  'content-encoding': /\ncontent-encoding:.*/gi,
  'content-length': /\ncontent-length:.*/gi,
  'transfer-encoding': /\ntransfer-encoding:.*/gi,
};

/** A header as it goes on the wire, or as it would if the headers were fixed now. */
export function headerOf(response: ServerResponse, name: keyof typeof LINES): string | undefined {
  const head = headOf(response);
  if (head === undefined) return response.getHeader(name)?.toString();
  const lines = head.match(LINES[name]);
  // Lines that repeat a header come out as a list.
  return lines?.length === 1 ? lines[0].slice(name.length + '\n: '.length) : lines?.join();
}

/** Infinity where there is none, and NaN where it is not one number. */
export function contentLength(response: ServerResponse): number {
  const text = headerOf(response, 'content-length');
  if (text === undefined) return Infinity;
  return /^\s*\d+\s*$/.test(text) ? Number(text) : NaN;
}

/** Whether middleware has put itself between the response and the socket. */
export const isIntercepted = (response: ServerResponse): boolean =>
  response.write !== nodeHttp().OutgoingMessage.prototype.write;

// Not a WeakMap: its entries outlive young collections, and take each response with them.
const BODY = Symbol('body');
type Counted = ServerResponse & { [BODY]?: ResponseBody };

/** Each socket's `bytesWritten` at the end of its last response. */
const lastEnds = new WeakMap<Socket, number>();

// From the start: by the time of a call, Node has forgotten where the response began.
process
  .getBuiltinModule('node:diagnostics_channel')
  .subscribe('http.server.response.finish', (message) => {
    const { socket } = message as { socket: Socket };
    lastEnds.set(socket, socket.bytesWritten);
  });

/** The body of one response: what Node wrote of it, and what went past Node. */
export class ResponseBody {
  /** Set where a file had more than there was room for. */
  cutShort = false;
  readonly #response: ServerResponse;
  readonly #socket: Socket;
  #pendingCalls = 0;
  /** The Content-Length, once a call has written the head. */
  #length: number | undefined;
  /** The socket's `bytesWritten` where the body begins. */
  #start: number | undefined;
  /** Set where `#start` was worked out from the last response's end: by how much it may be late. */
  #slack: number | undefined;
  /** What Node has sent, where a call failed and left it the head to write. */
  #sentByNode: number | undefined;
  #pastNode = 0;
  /** The Content-Length before middleware could drop it, and how much the middleware was given. */
  #declared = Infinity;
  #given = 0;
  #watchesMiddleware = false;
  #drained: (() => void) | undefined;

  /** The body, for a call that must `release` it before the response ends. */
  static hold(response: Counted, socket: Socket): ResponseBody {
    const body = (response[BODY] ??= new ResponseBody(response, socket));
    if (response.socket !== null) body.#start ??= queuedBodyStart(response, socket);
    body.#pendingCalls++;
    return body;
  }

  private constructor(response: ServerResponse, socket: Socket) {
    this.#response = response;
    this.#socket = socket;
    if (response.socket === null)
      response.once('socket', () => (this.#start = queuedBodyStart(response, socket)));
    // This comes within `end`, before the next response gets the socket.
    response.on('prefinish', this.#checkLength.bind(this));
    if (isIntercepted(response) && !response.headersSent) this.#watchMiddleware();
  }

  release(failed: boolean): void {
    this.#pendingCalls--;
    if (!failed) return;
    // With no length on the wire, an `end` would pass what was sent for the whole.
    if (this.#length === Infinity && hasBody(this.#response)) this.breakOff();
    if (headIsWritten(this.#response) || this.#sentByNode !== undefined) return;
    this.#sentByNode = 0;
    watchSends(this.#response, (bytes) => (this.#sentByNode = (this.#sentByNode ?? 0) + bytes));
  }

  #watchMiddleware(): void {
    const response = this.#response;
    this.#watchesMiddleware = true;
    let depth = 0;
    for (const name of ['write', 'end'] as const) {
      const inner = response[name].bind(response) as (...args: unknown[]) => never;
      response[name] = (...args: unknown[]) => {
        // The middleware's `end` may call `write`.
        if (depth === 0) this.#noteGiven(name === 'end', args[0], args[1]);
        depth++;
        try {
          return inner(...args);
        } finally {
          depth--;
        }
      };
    }
  }

  #noteGiven(isLast: boolean, data: unknown, encoding: unknown): void {
    this.noteDeclared();
    if (typeof data === 'string' || isUint8Array(data))
      this.#given += Buffer.byteLength(data, encoding as BufferEncoding | undefined);
    if (!isLast) return;
    const wrong = Number.isFinite(this.#declared) && this.#given !== this.#declared;
    this.#declared = Infinity;
    if (wrong && hasBody(this.#response)) this.breakOff();
  }

  /** Call it before the headers may be fixed. */
  noteDeclared(): void {
    if (this.#watchesMiddleware && !this.#response.headersSent)
      this.#declared = contentLength(this.#response);
  }

  /** Finds the start of a body whose head left before the first call. */
  #findStart(): number | undefined {
    const [response, socket] = [this.#response, this.#socket];
    if (this.#start !== undefined || !headIsWritten(response)) return this.#start;
    const head = headOf(response) ?? '';
    const headStart = (lastEnds.get(socket) ?? 0) + continueLength(response);
    // Node sends the head as Latin-1 or as UTF-8, by what is written with it.
    this.#start = Math.min(headStart + Buffer.byteLength(head), socket.bytesWritten);
    this.#slack = Math.max(this.#start - headStart - head.length, 0);
    return this.#start;
  }

  get #written(): number {
    if (this.#sentByNode !== undefined) return this.#sentByNode + this.#pastNode;
    const start = this.#findStart();
    return (start === undefined ? 0 : this.#socket.bytesWritten - start) + this.#pastNode;
  }

  /** How much more the Content-Length allows. */
  room(): number {
    const onWire = (this.#length ?? contentLength(this.#response)) - this.#written;
    return Math.max(Math.min(onWire, this.#declared - this.#given), 0);
  }

  /** Writes the head, which must be fixed. */
  begin(): void {
    this.#length ??= contentLength(this.#response);
    if (headIsWritten(this.#response)) return;
    this.#response.flushHeaders();
    this.#start = this.#socket.bytesWritten;
  }

  /** Counts bytes that went straight to the socket. */
  count(bytes: number): void {
    this.#pastNode += bytes;
    countAsWritten(this.#response, bytes);
  }

  /** Writes through the response, and so through any middleware. */
  *write(op: Operation, bytes: Buffer): Task<void> {
    // Middleware may return nothing.
    if ((this.#response.write(bytes) as unknown) !== false) return;
    // One listener for good: `compression` redirects `on`, but not `off`.
    if (this.#drained === undefined) this.#response.on('drain', () => this.#drained?.());
    yield* waitForCallback(op, (done) => {
      this.#drained = done;
      return () => undefined;
    });
  }

  /** Tells the client that the body is incomplete. */
  breakOff(): void {
    const socket = this.#socket;
    // An earlier response may still be using the connection.
    if (this.#response.socket === null && !this.#response.writableFinished) {
      this.#response.once('socket', this.breakOff.bind(this));
      return;
    }
    // Where the connection's end is the body's, only a reset can say so.
    const resets =
      contentLength(this.#response) === Infinity &&
      socket.remotePort !== undefined &&
      !('encrypted' in socket);
    if (resets && !socket.destroyed) socket.resetAndDestroy();
    else socket.destroy();
  }

  #checkLength(): void {
    const response = this.#response;
    if (!hasBody(response)) return;
    const length =
      this.#length ??
      (headerOf(response, 'transfer-encoding') === undefined ? contentLength(response) : Infinity);
    const missing = Number.isFinite(length) ? length - this.#written : 0;
    const slack = this.#slack;
    if (this.#pendingCalls > 0 || (slack === undefined ? missing !== 0 : missing > slack))
      this.breakOff();
    // A start that was worked out is too early after a 103, so the body may not be what it seems.
    else if (slack !== undefined && (this.cutShort || (missing !== 0 && missing !== slack)))
      closeConnectionAfter(response);
  }
}
