// Keeps count of a response's body, so that a connection is never reused after a wrong length.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitForCallback } from '../../../sys/async/waits.js';
import {
  closeConnectionAfter,
  countAsWritten,
  hasBody,
  headIsWritten,
  headOf,
  queuedBodyStart,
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

// Not a WeakMap: its entries outlive young collections, and take each response with them.
const BODY = Symbol('body');
type Counted = ServerResponse & { [BODY]?: ResponseBody };

/** Each socket's `bytesWritten` at the end of the last response that was counted here. */
const lastEnds = new WeakMap<Socket, number>();

/** The body of one response: what Node wrote of it, and what went past Node. */
export class ResponseBody {
  /** Set where a file's size chose how much was sent, and not the caller. */
  sizedByFile = false;
  /** Set where a file had more than there was room for. */
  cutShort = false;
  readonly #response: ServerResponse;
  readonly #socket: Socket;
  #pendingCalls = 0;
  /** The Content-Length, once the head has been written. */
  #length: number | undefined;
  /** The socket's `bytesWritten` where the body begins. */
  #start: number | undefined;
  /** How much may have been written before `#start`, where that could not be told. */
  #unseen = 0;
  #pastNode = 0;
  #drained: (() => void) | undefined;

  /** The body, with `op` as a call that must settle before the response ends. */
  static heldBy(op: Operation, response: Counted, socket: Socket): ResponseBody {
    const body = (response[BODY] ??= new ResponseBody(response, socket));
    if (response.socket !== null) body.#start ??= queuedBodyStart(response, socket);
    body.#pendingCalls++;
    op.defer(() => body.#pendingCalls--);
    return body;
  }

  private constructor(response: ServerResponse, socket: Socket) {
    this.#response = response;
    this.#socket = socket;
    if (response.socket === null)
      response.once('socket', () => (this.#start = queuedBodyStart(response, socket)));
    // This comes within `end`, before the next response gets the socket.
    response.on('prefinish', this.#checkLength.bind(this));
  }

  get #written(): number {
    const byNode = this.#start === undefined ? 0 : this.#socket.bytesWritten - this.#start;
    return byNode + this.#pastNode;
  }

  /** How much more the Content-Length allows. */
  room(): number {
    return Math.max((this.#length ?? contentLength(this.#response)) - this.#written, 0);
  }

  /** Writes the head, which must be fixed. From here on, a wrong length breaks the connection. */
  begin(): void {
    const [response, socket] = [this.#response, this.#socket];
    this.#length ??= contentLength(response);
    if (!headIsWritten(response)) {
      response.flushHeaders();
      this.#start = socket.bytesWritten;
    } else if (this.#start === undefined) {
      this.#start = socket.bytesWritten;
      this.#unseen = this.#start - (lastEnds.get(socket) ?? 0) - (headOf(response)?.length ?? 0);
    }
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
    // Where the connection's end is the body's, only a reset can say so.
    const resets = contentLength(this.#response) === Infinity && socket.remotePort !== undefined;
    if (resets && !socket.destroyed) socket.resetAndDestroy();
    else socket.destroy();
  }

  #checkLength(): void {
    lastEnds.set(this.#socket, this.#socket.bytesWritten);
    if (!hasBody(this.#response)) return;
    const missing = (this.#length ?? Infinity) - this.#written;
    const wrong = missing !== Infinity && !(missing >= 0 && missing <= this.#unseen);
    const plausible = !this.cutShort && (missing === 0 || missing === this.#unseen);
    if (wrong || this.#pendingCalls > 0) this.breakOff();
    else if (this.#unseen > 0 && this.sizedByFile && !plausible)
      closeConnectionAfter(this.#response);
  }
}
