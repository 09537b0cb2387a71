import * as arg from '../../base/arguments.js';
import { duration, type Duration, instant, type Instant, Span } from '../../base/span.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { type AsyncResult, callAsync, Operation } from '../../sys/async/operation.js';
import { SPIN_KEYS, type SpinOptions, spinTime } from '../../sys/async/spin.js';
import { call, type SysResult, throwErrno, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { fdStateOf, findFdState } from '../../sys/descriptors/fd-state.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { readText } from '../../unix/fs/internal/read-text.js';
import {
  DESCRIPTOR_KEYS,
  descriptorFlags,
  type DescriptorOptions,
} from '../../unix/io/descriptors.js';
import { awaitCount, readCount } from '../../unix/io/internal/counter.js';
import { factTable } from '../../unix/io/internal/file-facts.js';
import { CLOCK_IDS, now } from '../../unix/time/clock.js';

const native = binding('linux/time/timerfd');

/** What a timer follows. Only `'realtime'` can be set, and only `'monotonic'` stops in suspend. */
export type Clock = 'monotonic' | 'realtime' | 'boottime';

/** What a timer is set to do. */
export type Setting =
  | {
      /** It is off, or has fired for the last time. */
      kind: 'notArmed';
    }
  | {
      /** It will fire once. */
      kind: 'fireAfter';
      /** The time left until it fires. */
      after: Span;
    }
  | {
      /** It fires again and again. */
      kind: 'repeat';
      /** The time left until it next fires. */
      after: Span;
      /** The time between ticks. */
      interval: Span;
    };

/** Options for {@link setRepeating}. */
export interface RepeatOptions {
  /** The time until the first tick; one interval by default. */
  after?: Duration | undefined;
}

const { monotonic, realtime, boottime } = CLOCK_IDS;
const clocks = enumeration<Clock>({ monotonic, realtime, boottime });

const clockOfTimer = factTable<number>();

/** Makes a timer that is not yet set. See timerfd_create(2). */
export function create(clock: Clock, options?: DescriptorOptions): SysResult<FileDescr> {
  return call('Linux.Timerfd.create', () => {
    const id = clocks.encode(clock, 'clock');
    const flags = descriptorFlags(arg.options(options, DESCRIPTOR_KEYS));
    const timer = fdResult(native.create(id, flags), 'timerfd_create');
    if (timer.ok) clockOfTimer.set(fdStateOf(timer.value.fd), id);
    return timer;
  });
}

// To the kernel a time of zero means "disarm", so the earliest that we ask for is 1 ns.
function arm(fd: number, absolute: boolean, value: bigint, interval = 0n): SysResult<void> {
  return voidResult(
    native.set(fd, absolute, value > 0n ? value : 1n, interval),
    'timerfd_settime',
    fd,
  );
}

function period(interval: Duration): bigint {
  const ns = duration(interval, 'interval');
  return ns > 0n ? ns : throwInvalid('interval must be more than zero');
}

function clockOf(fd: number): number {
  const fdState = findFdState(fd);
  const known = fdState && clockOfTimer.get(fdState);
  if (known !== undefined) return known;
  const info = readText(`/proc/self/fdinfo/${fd}`);
  if (!info.ok)
    throwErrno('ENOTSUP', 'without /proc, the clock of an inherited timer is unknown', fd);
  return Number(/^clockid:\s*(\d+)/m.exec(info.value)?.[1] ?? realtime);
}

function armAt(fd: number, time: bigint, interval = 0n): SysResult<void> {
  return valueResult(native.get(fd), 'timerfd_settime', fd).andThen(() => {
    const clock = clockOf(fd);
    const lead = clock === realtime ? 0n : now(realtime) - now(clock);
    const value = time - lead;
    // A start before the clock's zero keeps its phase.
    const start = value > 0n || interval === 0n ? value : (value % interval) + interval;
    return arm(fd, true, start, interval);
  });
}

/** Sets the timer to fire once, after `after`. Zero or less fires at once. */
export function setAfter(fd: Fd, after: Duration): SysResult<void> {
  return call('Linux.Timerfd.setAfter', () => {
    const ns = duration(after, 'after');
    return arm(borrow(fd), false, ns);
  });
}

/**
 * Sets the timer to fire once, at a wall-clock time; one in the past fires at once. Only a
 * `'realtime'` timer follows later changes to the clock.
 */
export function setAt(fd: Fd, at: Instant): SysResult<void> {
  return call('Linux.Timerfd.setAt', () => {
    const ns = instant(at, 'at');
    return armAt(borrow(fd), ns);
  });
}

/** Sets the timer to fire every `interval`, without drift. */
export function setRepeating(fd: Fd, interval: Duration, options?: RepeatOptions): SysResult<void> {
  return call('Linux.Timerfd.setRepeating', () => {
    const every = period(interval);
    const { after = interval } = arg.options(options, ['after']);
    const first = duration(after, 'after');
    return arm(borrow(fd), false, first, every);
  });
}

/** Sets the timer to fire at a wall-clock time, and every `interval` from then on. */
export function setRepeatingAt(fd: Fd, at: Instant, interval: Duration): SysResult<void> {
  return call('Linux.Timerfd.setRepeatingAt', () => {
    const [first, every] = [instant(at, 'at'), period(interval)];
    return armAt(borrow(fd), first, every);
  });
}

/** Stops the timer, and forgets ticks that were not read. A pending read goes on waiting. */
export function clear(fd: Fd): SysResult<void> {
  return call('Linux.Timerfd.clear', () => {
    const number = borrow(fd);
    return voidResult(native.set(number, false, 0n, 0n), 'timerfd_settime', number);
  });
}

/** What the timer is set to do. See timerfd_gettime(2). */
export function get(fd: Fd): SysResult<Setting> {
  return call('Linux.Timerfd.get', () => {
    const number = borrow(fd);
    return valueResult(native.get(number), 'timerfd_gettime', number).map(([left, every]) => {
      const after = Span.ofNs(left);
      if (every > 0n) return { kind: 'repeat', after, interval: Span.ofNs(every) };
      return left > 0n ? { kind: 'fireAfter', after } : { kind: 'notArmed' };
    });
  });
}

/** Blocks until the timer has fired, and gives how many times since the last read. */
export function read(fd: Fd): SysResult<number> {
  return call('Linux.Timerfd.read', () => readCount(fd).map(Number));
}

/** {@link read} without blocking the event loop. */
export function readAsync(fd: Fd, options?: SpinOptions): AsyncResult<number> {
  return callAsync('Linux.Timerfd.readAsync', (op) => {
    op.spin = spinTime(op.options(options, SPIN_KEYS).spin);
    return awaitCount(op, op.borrow(fd), Number);
  });
}

async function* readEach(fd: Fd, options?: SpinOptions): AsyncGenerator<SysResult<number>, void> {
  for (let failed = false; !failed;) {
    const tick = await readAsync(fd, options);
    failed = !tick.ok;
    yield tick;
  }
}

/**
 * The results of {@link readAsync}, one after another; a count above 1 means missed ticks. The last
 * is the failure that ends them: ECANCELED on abort, or EBADF on close.
 */
export function ticks(fd: Fd, options?: SpinOptions): AsyncIterable<SysResult<number>> {
  callPlain('Linux.Timerfd.ticks', () =>
    spinTime(new Operation().options(options, SPIN_KEYS).spin),
  );
  call('Linux.Timerfd.ticks', () => voidResult(borrow(fd), 'read'));
  return readEach(fd, options);
}
