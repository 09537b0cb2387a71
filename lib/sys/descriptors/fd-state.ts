// What this environment knows about each descriptor number that it owns or awaits.
import { binding } from '../addon/binding.js';
import { epollControl, EPOLLIN } from './epoll-set.js';
import { type Waiter, Waiters } from './waiters.js';

const native = binding('sys/descriptors/fd-state');

/** How a descriptor waits: a `'disk'` is never "not ready" to epoll, only slow. */
export type FdKind = 'socket' | 'pipe' | 'disk' | 'other';

/** Whether a file can be read on the event loop: what RWF_NOWAIT gives, all of it, or none. */
export type ReadMode = 'ifCached' | 'inMemory' | 'inJobs';

const KINDS = new Map<number, FdKind>([
  [native.S_IFSOCK, 'socket'],
  [native.S_IFIFO, 'pipe'],
  [native.S_IFREG, 'disk'],
  [native.S_IFBLK, 'disk'],
  [native.S_IFDIR, 'disk'],
]);

const fdStates = new Map<number, FdState>();

/** One life of a descriptor number. When the number is closed or reused, it gets a new FdState. */
export class FdState {
  /** The FileDescr that owns it. Only then do we see it close, and so can cache facts about it. */
  owner: object | undefined;
  invalidated = false;
  /** Every suspended call that was given it. */
  readonly pendingCalls = new Waiters();
  /** The calls that await its readiness, and for which events. */
  readonly eventWaiters = new Waiters();
  /** The calls that take turns at it, in order. */
  readonly queues = { read: [] as Waiter[], write: [] as Waiter[] };
  /** The events for which it is in the epoll set. */
  epollEvents = 0;
  /** How often a read has found it empty, since one last found something without waiting. */
  emptyReads = 0;
  /** Whether the epoll set is sure to report any input that it has. */
  announcesInput = false;
  /** The descriptor that the set reported next after this one, and whether it did so twice running. */
  follower: FdState | undefined;
  followerRepeats = false;
  readMode: ReadMode | undefined;
  /** Set where the other side has closed and the kernel will never say so. Then EAGAIN means EIO. */
  hungUp = false;
  /** Set where the kernel will never say so, and there is another way to find out. */
  peerIsOpen: (() => boolean) | undefined;
  #kind: FdKind | undefined;
  #mayBeRemote: boolean | undefined;
  #pins = 0;
  #closeWhenUnpinned = false;

  constructor(readonly fd: number) {}

  /** It asks no disk or server. */
  kind(): FdKind {
    if (this.#kind !== undefined) return this.#kind;
    const kind = KINDS.get(native.fileType(this.fd)) ?? 'other';
    if (this.owner !== undefined) this.#kind = kind;
    return kind;
  }

  /** Whether even trying a lock might wait for a server. True on overlayfs and Btrfs too. */
  mayBeRemote(): boolean {
    if (this.owner === undefined) return !native.isKnownToBeLocal(this.fd);
    return (this.#mayBeRemote ??= !native.isKnownToBeLocal(this.fd));
  }

  /** False only where a call on it might block. */
  isNonblocking(): boolean {
    return native.isNonblocking(this.fd) !== 0;
  }

  /** Which of `events`, errors and hang-ups hold now, or a negative errno. */
  poll(events: number): number {
    return native.pollNow(this.fd, events);
  }

  /** Whether all has been read from a peer that has closed unannounced. */
  isAtHangUp(): boolean {
    // In this order, since the peer may write just before it closes.
    return (this.hungUp || this.peerIsOpen?.() === false) && this.poll(EPOLLIN) === 0;
  }

  setEpollEvents(events: number): number {
    const status = epollControl(this.fd, events, this.epollEvents !== 0);
    if (status === 0 || events === 0) this.epollEvents = events;
    return status;
  }

  /** Call this before the number comes to mean another file, with the same owner. */
  forgetFile(): void {
    if (this.epollEvents !== 0) this.setEpollEvents(0);
    this.#kind = this.#mayBeRemote = this.readMode = undefined;
    this.emptyReads = 0;
    this.hungUp = false;
    this.peerIsOpen = undefined;
  }

  /** While a job has the number, closing is put off, so that the job cannot reach its next user. */
  pin(): void {
    this.#pins++;
  }

  unpin(): void {
    if (--this.#pins === 0 && this.#closeWhenUnpinned) native.close(this.fd);
  }

  /** Ends this life of the number without closing it, and settles the calls that wait on it. */
  invalidate(): void {
    this.invalidated = true;
    this.follower = undefined;
    if (this.epollEvents !== 0) this.setEpollEvents(0);
    fdStates.delete(this.fd);
    this.pendingCalls.wakeAll();
  }

  close(): number {
    this.invalidate();
    this.#closeWhenUnpinned = this.#pins > 0;
    return this.#closeWhenUnpinned ? 0 : native.close(this.fd);
  }
}

export function findFdState(fd: number): FdState | undefined {
  return fdStates.get(fd);
}

export function fdStateOf(fd: number): FdState {
  let fdState = fdStates.get(fd);
  if (fdState === undefined) fdStates.set(fd, (fdState = new FdState(fd)));
  return fdState;
}

/** For when an open file, which any of them may share, gets O_DIRECT. */
export function forgetReadModes(): void {
  for (const fdState of fdStates.values()) fdState.readMode = undefined;
}

/** In the child of a fork, whose epoll set is new. */
export function forgetEpollEvents(): void {
  for (const fdState of fdStates.values()) fdState.epollEvents = 0;
}
