// The protocols of sd_notify(3), sd_watchdog_enabled(3) and sd_listen_fds(3).
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { disposable } from '../../base/disposable.js';
import { ok } from '../../base/result.js';
import { type Duration, waitingTime } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { isTaken, take } from '../../sys/addon/process-state.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import {
  call,
  errorResult,
  NO,
  orThrow,
  type SysResult,
  throwErrno,
  YES,
} from '../../sys/call/call.js';
import { processId } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { setCloseOnExec } from '../../unix/io/fcntl.js';
import type { AddressInput } from '../../unix/net/address.js';
import { sendmsg, sendmsgAsync } from '../../unix/net/messages.js';
import { socket } from '../../unix/net/socket.js';
import { unsetenv } from '../../unix/process/environment.js';
import { getpid } from '../../unix/process/process.js';
import { Clock } from '../../unix/time/clock.js';

/** What a service can tell its manager. */
export interface Notification {
  /** It has started, or finished reloading. */
  ready?: boolean | undefined;
  /** It is reloading, and will say `ready` again. */
  reloading?: boolean | undefined;
  /** It is shutting down. */
  stopping?: boolean | undefined;
  /** A line for `systemctl status`. Line breaks become spaces. */
  status?: string | undefined;
  /** It is alive; or with `'trigger'`, treat it as if it were not. */
  watchdog?: boolean | 'trigger' | undefined;
  /** Its main process is another. */
  mainPid?: number | undefined;
  /** Why it failed, of either sign. */
  errno?: number | undefined;
  /** It needs this much more time to start or stop. */
  extendTimeout?: Duration | undefined;
  /** Descriptors for the manager to keep, and to pass in again after a restart. */
  fds?: readonly Fd[] | undefined;
  /** Their name, which `listenFds` then gives. */
  fdName?: string | undefined;
}

const microseconds = (ns: bigint): bigint => (ns + 999n) / 1000n;
const ifSet =
  (line: () => string) =>
  (value: unknown, name: string): string =>
    arg.boolean(value, name) ? line() : '';

const LINES: {
  [K in keyof Notification]-?: (value: NonNullable<Notification[K]>, name: string) => string;
} = {
  ready: ifSet(() => 'READY=1'),
  reloading: ifSet(
    () => `RELOADING=1\nMONOTONIC_USEC=${orThrow(Clock.gettime('monotonic')) / 1000n}`,
  ),
  stopping: ifSet(() => 'STOPPING=1'),
  status: (text, name) => `STATUS=${arg.cString(text, name).replace(/[\r\n]+/g, ' ')}`,
  watchdog: (value, name) =>
    value === 'trigger' ? 'WATCHDOG=trigger' : ifSet(() => 'WATCHDOG=1')(value, name),
  mainPid: (pid, name) => `MAINPID=${processId(pid, name)}`,
  errno: (errno, name) => `ERRNO=${Math.abs(arg.int32(errno, name))}`,
  extendTimeout: (time, name) => `EXTEND_TIMEOUT_USEC=${microseconds(waitingTime(time, name))}`,
  fds: (fds, name) => (arg.list(fds, name, borrow).length > 0 ? 'FDSTORE=1' : ''),
  fdName: (text, name) =>
    /^[ -9;-~]{1,255}$/.test(arg.string(text, name))
      ? `FDNAME=${text}`
      : throwInvalid(`${name} must be 1 to 255 printable ASCII characters, with no colon`),
};

const KEYS = Object.keys(LINES) as (keyof Notification)[];

interface NotifyMessage {
  readonly text: string;
  readonly fds: readonly Fd[] | undefined;
  readonly address: AddressInput;
}

function messageOf(notification: Notification): NotifyMessage | undefined {
  const given = { ...arg.record(notification, 'notification', KEYS) };
  const lines = KEYS.map((key) =>
    given[key] === undefined ? '' : LINES[key](given[key] as never, key),
  ).filter(Boolean);
  if (lines.length === 0) throwInvalid('the notification says nothing');
  const name = process.env.NOTIFY_SOCKET;
  if (!name) return undefined;
  if (!/^[/@]/.test(name))
    throwErrno(
      'EAFNOSUPPORT',
      `NOTIFY_SOCKET, ${quote(name)}, is neither a path nor an abstract name`,
    );
  return {
    text: `${lines.join('\n')}\n`,
    fds: given.fds,
    address: { kind: 'unix', path: name.replace(/^@/, '\0') },
  };
}

/** Tells the service manager, or gives `false` if there is none. It is EAGAIN if the manager is behind. */
export function notify(notification: Notification): SysResult<boolean> {
  return call('Daemon.notify', () => {
    const message = messageOf(notification);
    if (message === undefined) return NO;
    const { text, ...options } = message;
    const fd = orThrow(socket('PF_UNIX', 'SOCK_DGRAM', { nonblock: true }));
    const sent = sendmsg(fd, [text], options);
    fd.close();
    return sent.andThen(() => YES);
  });
}

/** As {@link notify}, but waits for a manager that is behind. */
export function notifyAsync(
  notification: Notification,
  options?: AsyncOptions,
): AsyncResult<boolean> {
  return callComposite('Daemon.notifyAsync', () => {
    const [message, [, passed]] = [messageOf(notification), compositeOptions(options)];
    if (message === undefined) return Promise.resolve(NO);
    const { text, ...more } = message;
    const fd = orThrow(socket('PF_UNIX', 'SOCK_DGRAM'));
    return sendmsgAsync(fd, [text], { ...more, ...passed }).then((sent) =>
      fd
        .close()
        .andThen(() => sent)
        .andThen(() => YES),
    );
  });
}

function numberIn(variable: string): number | undefined {
  const text = process.env[variable];
  if (text === undefined || text === '') return undefined;
  return /^\d+$/.test(text)
    ? Number(text)
    : throwInvalid(`${variable} must be a whole number, not ${quote(text)}`);
}

/**
 * Feeds the manager's watchdog from the event loop, so that a stuck loop gets the service restarted.
 * It does nothing if there is no watchdog, and does not keep the process alive.
 */
export function watchdog(): SysResult<Disposable> {
  return call('Daemon.watchdog', () => {
    const limit = numberIn('WATCHDOG_USEC');
    const feed = (): SysResult<boolean> => notify({ watchdog: true });
    if (!limit || (numberIn('WATCHDOG_PID') ?? getpid()) !== getpid())
      return ok(disposable(() => undefined));
    const first = feed();
    if (!first.ok && first.error.code !== 'EAGAIN') return first;
    // Three to a period, so that one may be late or lost.
    const timer = setInterval(feed, Math.min(limit / 3000, arg.INT32_MAX)).unref();
    return ok(disposable(clearInterval.bind(undefined, timer)));
  });
}

/** A descriptor from the service manager. */
export interface Activated {
  fd: FileDescr;
  /** Its FileDescriptorName=, or `'unknown'`. */
  name: string;
}

const FIRST_FD = 3;

/** Takes the sockets that were passed to this very process. A second call finds none, in any thread. */
export function listenFds(): SysResult<Activated[]> {
  return call('Daemon.listenFds', () => {
    // A Worker has its own copy of the variables.
    if (isTaken('listenFds') || numberIn('LISTEN_PID') !== getpid()) return ok([]);
    const count = numberIn('LISTEN_FDS') ?? 0;
    for (let fd = FIRST_FD; fd < FIRST_FD + count; fd++) {
      const kept = setCloseOnExec(fd);
      if (!kept.ok)
        return errorResult(kept.error.errno, kept.error.syscall, {
          fd,
          detail: `LISTEN_FDS is ${count}, but descriptor ${fd} is not open`,
        });
    }
    const listed = count > 0 ? process.env.LISTEN_FDNAMES : undefined;
    const names = listed?.split(':') ?? Array<string>(count).fill('unknown');
    if (names.length !== count)
      throwInvalid(`LISTEN_FDNAMES has ${names.length} names for ${count} descriptors`);
    if (!take('listenFds')) return ok([]);
    for (const variable of ['LISTEN_PID', 'LISTEN_FDS', 'LISTEN_FDNAMES']) unsetenv(variable);
    return ok(names.map((name, index) => ({ fd: FileDescr.adopt(FIRST_FD + index), name })));
  });
}
