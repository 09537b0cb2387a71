// Taking the reading of a net.Socket from Node, and giving it back. Node reads ahead of its user, and
// `pause` does not stop that. test/sys/node says which private part a new Node has changed.
import type { Socket } from 'node:net';
import { realTimers } from '../../base/real-timers.js';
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
  /** `prefinished` tells one that was ended from one that was never writable, such as stdin. */
  readonly _writableState: { readonly prefinished: boolean };
  /** Set while node:http has the connection. */
  readonly parser?: object | null;
  readableFlowing: boolean | null;
  read?: Socket['read'];
}

const internalsOf = (socket: Socket): Internals => socket as unknown as Internals;

export const isReadByHttp = (socket: Socket): boolean => Boolean(internalsOf(socket).parser);

/** Whether its bytes go to an `onread` callback, and never into the stream. */
export function hasOnread(socket: Socket): boolean {
  const key = symbolOf(socket, 'kBuffer');
  return key !== undefined && Boolean(Reflect.get(socket, key));
}

/** Why Node's buffer and its reading are out of our reach, if they are. */
function outOfReach(socket: Socket): string | undefined {
  const { _handle: handle, _readableState: state } = internalsOf(socket);
  if (isReadByHttp(socket))
    return 'is being read by node:http: read the request, or wait for an upgrade';
  if (state.decoder && (state.length > 0 || state.decoder.lastNeed > 0))
    return 'has bytes that Node has decoded already: do not call setEncoding';
  return handle?.reading === true && hasOnread(socket)
    ? 'is read by onread: pause() it first'
    : undefined;
}

/** Why bytes that we took from `socket` would be missed or come out of order, if they would. */
export function rivalReader(socket: Socket): string | undefined {
  return (
    outOfReach(socket) ??
    (socket.readableFlowing === true && socket.listenerCount('data') > 0
      ? "is flowing to a 'data' listener or a pipe: pause() or unpipe() it first"
      : undefined)
  );
}

// When a child exits, Node resumes its pipes to throw away what nobody has read.
const isChildsPipe = (socket: Socket): boolean =>
  socket.listeners('close').some((listener) => String(listener).includes('maybeClose'));

const readers = new WeakMap<Socket, SocketReader>();
const pipesOfExited = new WeakSet<Socket>();

/** Whether the socket would close if Node saw the peer's end. */
const awaitsOnlyTheEnd = (socket: Socket): boolean =>
  (socket.writableFinished && internalsOf(socket)._writableState.prefinished) ||
  pipesOfExited.has(socket);

/** How long such a socket waits for another call, which gets EBADF and not 0 once Node has closed it. */
const LINGER_MS = 100;

/**
 * Stands in for Node's reader, which stays stopped between our calls too: it would drop descriptors,
 * and close the socket at the peer's end. It starts again when the program reads the stream, or when
 * only that end is left to wait for.
 */
export class SocketReader {
  readonly #socket: Socket;
  #ownRead: PropertyDescriptor | undefined;
  #pendingCalls = 0;
  #nodeWouldRead = false;
  #giveBackWhenIdle = true;
  #onlyPeeks = true;
  /** Set where the program's `read` was put off, so that it needs a 'readable'. */
  #owesReadable = false;
  /** Set from `of` until a read. If none follows, it was for a channel, which reads to 0 however slowly. */
  #reserved = false;
  #keptUntilEnd = false;
  #lingering: NodeJS.Timeout | undefined;

  /** Stops Node's reading, or refuses. Unless it is `forGood`, that lasts only until `unhold`. */
  static of(socket: Socket, name: string, forGood = true): SocketReader {
    const rival = rivalReader(socket);
    if (rival !== undefined) throwInvalid(`${name} ${rival}`);
    const reader = readers.get(socket) ?? new SocketReader(socket);
    if (forGood) reader.#giveBackWhenIdle = false;
    reader.#onlyPeeks = false;
    reader.#keptUntilEnd ||= reader.#reserved;
    reader.#reserved = true;
    reader.#stopDiscarding();
    reader.#takeOver();
    // A blocking call has no `unhold` to say when it is over.
    if (socket.listenerCount('readable') > 0) process.nextTick(reader.#giveBackIfDue);
    else reader.#linger();
    return reader;
  }

  /** For a call that takes nothing. It never refuses, and stops Node only from `hold` to `unhold`. */
  static forPeek(socket: Socket): SocketReader | undefined {
    if (outOfReach(socket) !== undefined) return undefined;
    return readers.get(socket) ?? new SocketReader(socket);
  }

  private constructor(socket: Socket) {
    this.#socket = socket;
  }

  #takeOver(): void {
    const socket = this.#socket;
    this.#stop();
    if (readers.has(socket)) return;
    readers.set(socket, this);
    this.#ownRead = Object.getOwnPropertyDescriptor(socket, 'read');
    // Every way of reading a stream comes through here.
    internalsOf(socket).read = (size) => this.#onRead(size);
    socket.on('finish', this.#giveBackIfDue);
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

  // With no listener, a flowing stream throws its bytes away.
  #stopDiscarding(): void {
    const socket = this.#socket;
    if (socket.readableFlowing !== true) return;
    internalsOf(socket).readableFlowing = null;
    if (isChildsPipe(socket)) pipesOfExited.add(socket);
  }

  #onRead(size: number | undefined): unknown {
    const socket = this.#socket;
    this.#nodeWouldRead = true;
    const discarding = socket.readableFlowing === true && socket.listenerCount('data') === 0;
    if (discarding && !this.#onlyPeeks && isChildsPipe(socket)) {
      this.#stopDiscarding();
      this.#linger();
    }
    // Node reads ahead with `read(0)`.
    if (size === 0 && socket.readableFlowing !== true && socket.listenerCount('readable') === 0)
      return null;
    this.#giveBackWhenIdle = this.#owesReadable = true;
    if (this.#pendingCalls > 0) return null;
    this.#restore();
    return socket.read(size);
  }

  #restore(): void {
    readers.delete(this.#socket);
    realTimers().clearTimeout(this.#lingering);
    this.#socket.off('finish', this.#giveBackIfDue);
    if (this.#ownRead) Object.defineProperty(this.#socket, 'read', this.#ownRead);
    else delete internalsOf(this.#socket).read;
  }

  #linger(): void {
    if (!this.#nodeWouldRead || this.#keptUntilEnd || !awaitsOnlyTheEnd(this.#socket)) return;
    this.#lingering?.refresh();
    this.#lingering ??= realTimers().setTimeout(() => {
      if (this.#pendingCalls === 0 && !this.#reserved && !this.#keptUntilEnd) this.#giveBack();
    }, LINGER_MS);
  }

  readonly #giveBackIfDue = (): void => {
    if (this.#pendingCalls > 0 || readers.get(this.#socket) !== this) return;
    // One who waits for 'readable', as `for await` does, will not call `read` again until it comes.
    if (this.#giveBackWhenIdle || this.#socket.listenerCount('readable') > 0) this.#giveBack();
    else this.#linger();
  };

  #giveBack(): void {
    const socket = this.#socket;
    this.#restore();
    if (!this.#nodeWouldRead || socket.destroyed) return;
    socket.read(0);
    if (!this.#owesReadable || socket.readableLength === 0) return;
    process.nextTick(() => {
      socket.emit('readable');
      while (socket.readableFlowing === true && socket.read() !== null);
    });
  }

  /** Keeps Node out until `unhold`, even if the program reads the stream meanwhile. */
  hold(): void {
    if (this.#onlyPeeks) this.#takeOver();
    this.#reserved = false;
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
    this.#reserved = false;
    this.#nodeWouldRead = true;
    for (let left = count, first; left > 0 && (first = buffer[bufferIndex]); left -= first.length) {
      if (left < first.length) buffer[bufferIndex] = first.subarray(left);
      else buffer.splice(bufferIndex, 1);
    }
    this.#linger();
  }

  /** Notes what the kernel gave for `room` bytes. At the end, Node gets to see it too, and to close. */
  noteRead(status: number, room: number): void {
    this.#reserved = false;
    if (status > 0) refreshIdleTimeout(this.#socket);
    if (status !== 0 || room === 0) return;
    this.#giveBackWhenIdle = true;
    this.#giveBackIfDue();
  }
}
