// What this environment knows about each descriptor number that it owns or awaits.
import { binding } from '../addon/binding.js';
import { epollControl } from './epoll-set.js';

const native = binding('sys/descriptors/fd-state');

/** Something suspended. A wake-up may be spurious, so it looks for itself at what has changed. */
export interface Sleeper {
  wake(): void;
}

/** How a descriptor waits: a `'disk'` is never "not ready" to epoll, only slow. */
export type Medium = 'socket' | 'disk' | 'other';

const slots = new Map<number, Slot>();

/** One life of a descriptor number. When the number is closed or reused, it gets a new Slot. */
export class Slot {
  /** The FileDescr that owns it. Only then do we see it close, and so can cache facts about it. */
  owner: object | undefined;
  retired = false;
  /** Every suspended call that was given it. */
  readonly users = new Set<Sleeper>();
  /** The calls that await its readiness, and for which events. */
  readonly watchers = new Map<Sleeper, number>();
  /** The calls that take turns at it, in order. */
  readonly queues = { read: [] as Sleeper[], write: [] as Sleeper[] };
  /** The events for which it is in the epoll set. */
  registered = 0;
  #medium: Medium | undefined;
  #pins = 0;
  #closeWhenUnpinned = false;

  constructor(readonly fd: number) {}

  medium(): Medium {
    if (this.#medium !== undefined) return this.#medium;
    const type = native.fileType(this.fd);
    const isDisk = type === native.S_IFREG || type === native.S_IFBLK || type === native.S_IFDIR;
    const medium = isDisk ? 'disk' : type === native.S_IFSOCK ? 'socket' : 'other';
    if (this.owner !== undefined) this.#medium = medium;
    return medium;
  }

  /** False only where a call on it might block. */
  isNonblocking(): boolean {
    return native.isNonblocking(this.fd) !== 0;
  }

  /** Which of `events`, errors and hang-ups hold now, or a negative errno. */
  poll(events: number): number {
    return native.pollNow(this.fd, events);
  }

  register(events: number): number {
    const status = epollControl(this.fd, events, this.registered !== 0);
    if (status === 0 || events === 0) this.registered = events;
    return status;
  }

  /** Call this before the number comes to mean another file, with the same owner. */
  forgetFile(): void {
    if (this.registered !== 0) this.register(0);
    this.#medium = undefined;
  }

  /** While a job has the number, closing is put off, so that the job cannot reach its next user. */
  pin(): void {
    this.#pins++;
  }

  unpin(): void {
    if (--this.#pins === 0 && this.#closeWhenUnpinned) native.close(this.fd);
  }

  /** Ends this life of the number without closing it, and settles the calls that wait on it. */
  retire(): void {
    this.retired = true;
    if (this.registered !== 0) this.register(0);
    slots.delete(this.fd);
    for (const user of [...this.users]) user.wake();
  }

  close(): number {
    this.retire();
    this.#closeWhenUnpinned = this.#pins > 0;
    return this.#closeWhenUnpinned ? 0 : native.close(this.fd);
  }
}

export function findSlot(fd: number): Slot | undefined {
  return slots.get(fd);
}

export function slotOf(fd: number): Slot {
  let slot = slots.get(fd);
  if (slot === undefined) slots.set(fd, (slot = new Slot(fd)));
  return slot;
}

/** In the child of a fork, whose epoll set is new. */
export function forgetRegistrations(): void {
  for (const slot of slots.values()) slot.registered = 0;
}
