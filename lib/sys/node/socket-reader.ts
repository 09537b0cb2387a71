// Taking the reading of a net.Socket from Node, and giving it back. Node reads ahead of its user, and
// `pause` does not stop that. test/sys/node says which private part a new Node has changed.
import type { Socket } from 'node:net';
import { throwInvalid } from '../../base/throw.js';
import { refreshIdleTimeout, symbolOf } from './sockets.js';

interface Internals {
  readonly _handle: { reading?: boolean; readStop?(): number } | null;
  readonly _readableState: {
    readonly buffer: Buffer[];
    readonly bufferIndex: number;
    readonly decoder: { readonly lastNeed: number } | null;
    length: number;
    reading: boolean;
  };
  /** Set while node:http has the connection. */
  readonly parser?: object | null;
  readableFlowing: boolean | null;
  read?: Socket['read'];
}

const internalsOf = (socket: Socket): Internals => socket as unknown as Internals;

/** Why bytes that we took from `socket` would be missed or come out of order, if they would. */
export function rivalReader(socket: Socket): string | undefined {
  const { _handle: handle, _readableState: state, parser } = internalsOf(socket);
  if (parser) return 'is being read by node:http: read the request, or wait for an upgrade';
  if (state.decoder && (state.length > 0 || state.decoder.lastNeed > 0))
    return 'has bytes that Node has decoded already: do not call setEncoding';
  if (socket.readableFlowing === true && socket.listenerCount('data') > 0)
    return "is flowing to a 'data' listener or a pipe: pause() or unpipe() it first";
  const key = handle?.reading === true ? symbolOf(socket, 'kBuffer') : undefined;
  return key && Reflect.get(socket, key) ? 'is read by onread: pause() it first' : undefined;
}

// When a child exits, Node resumes its pipes to throw away what nobody has read.
const isChildsPipe = (socket: Socket): boolean =>
  socket.listeners('close').some((listener) => String(listener).includes('maybeClose'));

const readers = new WeakMap<Socket, SocketReader>();

/**
 * Stands in for Node's reader, which stays stopped between our calls too: it would drop descriptors,
 * and close the socket at the peer's end. It starts again when the program reads the stream.
 */
export class SocketReader {
  readonly #socket: Socket;
  readonly #ownRead: PropertyDescriptor | undefined;
  #pendingCalls = 0;
  #nodeWouldRead: boolean;
  #giveBackWhenIdle = false;

  /** Stops Node's reading, or refuses. Unless it is `forGood`, that lasts only until `unhold`. */
  static of(socket: Socket, name: string, forGood = true): SocketReader {
    const rival = rivalReader(socket);
    if (rival !== undefined) throwInvalid(`${name} ${rival}`);
    const known = readers.get(socket);
    const reader = known ?? new SocketReader(socket);
    if (forGood || known === undefined) reader.#giveBackWhenIdle = !forGood;
    // With no listener, a flowing stream throws its bytes away.
    if (socket.readableFlowing === true) internalsOf(socket).readableFlowing = null;
    reader.#stop();
    return reader;
  }

  private constructor(socket: Socket) {
    this.#socket = socket;
    this.#nodeWouldRead = socket.readableLength > 0;
    this.#ownRead = Object.getOwnPropertyDescriptor(socket, 'read');
    readers.set(socket, this);
    // Every way of reading a stream comes through here.
    internalsOf(socket).read = (size) => this.#onRead(size);
    if (socket.connecting) {
      socket.once('connect', () => {
        if (readers.get(socket) === this) this.#stop();
      });
    }
  }

  #stop(): void {
    const { _handle: handle, _readableState: state } = internalsOf(this.#socket);
    state.reading = false;
    if (handle?.reading !== true) return;
    this.#nodeWouldRead = true;
    handle.reading = false;
    handle.readStop?.();
  }

  #onRead(size: number | undefined): unknown {
    const socket = this.#socket;
    const discarding = socket.readableFlowing === true && socket.listenerCount('data') === 0;
    if (discarding && isChildsPipe(socket)) internalsOf(socket).readableFlowing = null;
    this.#nodeWouldRead = true;
    // Node reads ahead with `read(0)`.
    if (size === 0 && socket.readableFlowing !== true && socket.listenerCount('readable') === 0)
      return null;
    this.#giveBackWhenIdle = true;
    if (this.#pendingCalls > 0) return null;
    this.#restore();
    return socket.read(size);
  }

  #restore(): void {
    readers.delete(this.#socket);
    if (this.#ownRead) Object.defineProperty(this.#socket, 'read', this.#ownRead);
    else delete internalsOf(this.#socket).read;
  }

  #giveBackIfDue(): void {
    const socket = this.#socket;
    if (!this.#giveBackWhenIdle || this.#pendingCalls > 0 || readers.get(socket) !== this) return;
    this.#restore();
    if (!this.#nodeWouldRead || socket.destroyed) return;
    socket.read(0);
    if (socket.readableLength === 0) return;
    process.nextTick(() => {
      socket.emit('readable');
      while (socket.readableFlowing === true && socket.read() !== null);
    });
  }

  /** Keeps Node out until `unhold`, even if the program reads the stream meanwhile. */
  hold(): void {
    this.#pendingCalls++;
  }

  readonly unhold = (): void => {
    this.#pendingCalls--;
    this.#giveBackIfDue();
  };

  /** Up to `limit` of the bytes that Node has buffered. They stay there until `drop`. */
  peek(limit: number): Buffer {
    const { buffer, bufferIndex, length } = internalsOf(this.#socket)._readableState;
    return Buffer.concat(buffer.slice(bufferIndex), Math.min(limit, length));
  }

  get buffered(): number {
    return this.#socket.readableLength;
  }

  // Not by `read`, which would emit them, and end the stream before our caller has seen the end.
  drop(count: number): void {
    const state = internalsOf(this.#socket)._readableState;
    const { buffer, bufferIndex } = state;
    state.length -= count;
    for (let left = count, first; left > 0 && (first = buffer[bufferIndex]); left -= first.length) {
      if (left < first.length) buffer[bufferIndex] = first.subarray(left);
      else buffer.splice(bufferIndex, 1);
    }
  }

  /** Notes what the kernel gave for `room` bytes. At the end, Node gets to see it too, and to close. */
  noteRead(status: number, room: number): void {
    if (status > 0) refreshIdleTimeout(this.#socket);
    if (status !== 0 || room === 0) return;
    this.#giveBackWhenIdle = true;
    this.#giveBackIfDue();
  }
}
