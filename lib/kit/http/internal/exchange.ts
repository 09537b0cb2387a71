// A request and its response, of whichever kind, and whether anyone is still waiting for it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { EventEmitter, nodeHttp } from '../../../base/builtins.js';
import { throwTypeError } from '../../../base/throw.js';
import { Stopper, subscribe } from '../../../sys/async/subscriptions.js';
import { unixError } from '../../../sys/call/unix-error.js';
import { Errno } from '../../../sys/call/errno.js';
import { connectionOf, countAsQueued, isPipelined } from '../../../sys/node/http.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';
import type { HttpRequest, HttpResponse } from '../options.js';
import { CLIENT_LEFT, Refusal } from './refusal.js';

/** About what a waiting request holds. Node stops reading a connection that has too much queued. */
const BYTES_PER_WAITER = 2048;

function hasField(value: unknown, name: string, type: string): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return typeof (value as Record<string, unknown>)[name] === type;
}

export class Exchange {
  // What is used of these is common to HTTP/1, HTTP/2 and the mocks.
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The connection of an HTTP/1 response, unless that is a mock. */
  readonly socket: Socket | undefined;
  /** Set it before any wait. */
  callersSignal: AbortSignal | undefined;
  readonly #stream: ServerHttp2Stream | undefined;
  #stopper: Stopper | undefined;
  #subscriptions: (() => void)[] | undefined;
  #resume: (() => void) | undefined;
  #hearsDrain = false;

  constructor(request: HttpRequest, response: HttpResponse) {
    if (!hasField(request, 'headers', 'object'))
      throwTypeError('request', "Node's request, such as request.raw or ctx.req", request);
    if (!hasField(response, 'setHeader', 'function'))
      throwTypeError('response', "Node's response, such as reply.raw or ctx.res", response);
    this.request = request as IncomingMessage;
    this.response = response as ServerResponse;
    if (response instanceof nodeHttp().ServerResponse) {
      const socket = connectionOf(this.response);
      if (isNodeSocket(socket)) this.socket = socket;
    } else if ('createPushResponse' in response) {
      this.#stream = response.stream;
    }
  }

  get #clientHasLeft(): boolean {
    return (
      this.socket?.writable === false || this.#stream?.destroyed === true || this.response.destroyed
    );
  }

  /** Why it cannot go on, if it cannot. Look after every wait. */
  interruption(): Refusal | undefined {
    if (this.response.writableEnded)
      return Refusal.because(500, 'EINVAL', 'the response has been ended already');
    if (this.#clientHasLeft) return Refusal.because(CLIENT_LEFT, 'EPIPE', 'the client has left');
    if (this.callersSignal?.aborted !== true) return undefined;
    const cause: unknown = this.callersSignal.reason;
    return Refusal.ofError(503, unixError(-Errno.ECANCELED, 'sendFile', { cause }));
  }

  /** Aborts at an interruption. Using it needs a {@link release}. */
  get signal(): AbortSignal {
    if (this.#stopper === undefined) {
      this.#stopper = new Stopper();
      // A pipelined response hears nothing of its connection's end.
      const emitters = [this.response, this.socket].filter((each) => each instanceof EventEmitter);
      const sources = this.callersSignal ? [...emitters, this.callersSignal] : emitters;
      this.#subscriptions = sources.map((source) => subscribe(source, this));
      if (this.interruption()) this.wake();
    }
    return this.#stopper.signal;
  }

  /** For `subscribe`. */
  wake(): void {
    this.#stopper?.abort();
    this.#resume?.();
  }

  release(): void {
    if (this.#subscriptions) for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  #pause(): Promise<void> {
    return this.signal.aborted
      ? Promise.resolve()
      : new Promise((resolve) => (this.#resume = resolve));
  }

  /** Whether an earlier response is still using the connection. */
  get isPipelined(): boolean {
    return this.socket !== undefined && isPipelined(this.response, this.socket);
  }

  async waitForSocket(): Promise<void> {
    countAsQueued(this.response, BYTES_PER_WAITER);
    this.response.once('socket', () => {
      countAsQueued(this.response, -BYTES_PER_WAITER);
      this.#resume?.();
    });
    await this.#pause();
  }

  waitForDrain(): Promise<void> {
    // One listener for good: `compression` redirects `on`, but not `off`.
    if (!this.#hearsDrain) this.response.on('drain', () => this.#resume?.());
    this.#hearsDrain = true;
    return this.#pause();
  }

  /** Tells the client that the body is incomplete, unless something else has ended the response. */
  breakOff(): void {
    const { response } = this;
    if (response.writableEnded) return;
    // With no error, HTTP/2 would report a stream that ended well.
    if (this.#stream) this.#stream.destroy(new Error('the body is incomplete'));
    else if (hasField(response, 'destroy', 'function')) response.destroy();
  }
}
