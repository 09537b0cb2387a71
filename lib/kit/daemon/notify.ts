// The protocols of sd_notify(3) and sd_watchdog_enabled(3).
import * as arg from '../../base/arguments.js';
import { quote } from '../../base/describe.js';
import { disposable } from '../../base/disposable.js';
import { ok } from '../../base/result.js';
import { type Duration, waitingTime } from '../../base/span.js';
import { throwInvalid } from '../../base/throw.js';
import { unicodePattern } from '../../base/unicode-pattern.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
} from '../../sys/async/operation.js';
import { resolveFairly } from '../../sys/async/run-queue.js';
import { call, NO, orThrow, type SysResult, throwErrno, YES } from '../../sys/call/call.js';
import { processId } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import type { AddressInput } from '../../unix/net/address.js';
import { sendmsg, sendmsgAsync } from '../../unix/net/messages.js';
import { socket } from '../../unix/net/socket.js';
import { getpid } from '../../unix/process/process.js';
import { Clock } from '../../unix/time/clock.js';
import { hide, numberIn, textIn } from './manager-variables.js';

const noncharacters = unicodePattern(String.raw`\p{NChar}`, 'g');

/** What a service can tell its manager. */
export interface Notification {
  /** It has started, or finished reloading. */
  ready?: boolean | undefined;
  /** It is reloading, and will say `ready` again. */
  reloading?: boolean | undefined;
  /** It is shutting down. */
  stopping?: boolean | undefined;
  /** A line for `systemctl status`. Line breaks become spaces, and past about 4,000 bytes it is cut. */
  status?: string | undefined;
  /** It is alive; or with `'trigger'`, treat it as if it were not. */
  watchdog?: boolean | 'trigger' | undefined;
  /** The pid of the process that the manager should take for its main one. */
  mainPid?: number | undefined;
  /** The errno that it failed with, of either sign. */
  errno?: number | undefined;
  /** It needs this much more time to start or stop. */
  extendTimeout?: Duration | undefined;
  /** Descriptors for the manager to keep, and to pass in again after a restart. */
  fds?: readonly Fd[] | undefined;
  /** A name for `fds`, which `listenFds` gives back with them. */
  fdName?: string | undefined;
}

/** Options for {@link notify} and {@link watchdog}. */
export interface NotifyOptions {
  /**
   * Takes the variables that the call reads out of `process.env`, so that no child can inherit them.
   * Later calls in this thread still reach the manager. False by default.
   */
  unsetEnv?: boolean | undefined;
}

/** For a call that also serves as a listener, and may get a signal's name or an event as its options. */
function unsetEnvOf(options: NotifyOptions | undefined): boolean | undefined {
  const isMeant = Object.keys(Object(options) as object).some((key) => /^unset/i.test(key));
  return isMeant ? arg.options(options, ['unsetEnv']).unsetEnv : undefined;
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
  // systemd shows no status at all for one with a noncharacter.
  status: (text, name) =>
    `STATUS=${arg
      .cString(text, name)
      .replace(/[\r\n]+/g, ' ')
      .replace(noncharacters(), '\ufffd')}`,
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

/** systemd ignores the whole of a longer message, and the sender cannot tell. */
const MOST_BYTES = 4096;

/** Only a status can be long enough to matter, so that is what gives way. */
function fitted(lines: readonly string[]): string {
  const text = `${lines.join('\n')}\n`;
  const excess = Buffer.byteLength(text) - MOST_BYTES;
  if (excess <= 0) return text;
  const cut = (line: string): string => {
    const room = new Uint8Array(Buffer.byteLength(line) - excess - '...'.length);
    return `${line.slice(0, new TextEncoder().encodeInto(line, room).read)}...`;
  };
  return fitted(lines.map((line) => (line.startsWith('STATUS=') ? cut(line) : line)));
}

interface NotifyMessage {
  readonly text: string;
  readonly fds: readonly Fd[] | undefined;
  readonly address: AddressInput;
}

function messageOf(notification: Notification, unsetEnv = false): NotifyMessage | undefined {
  const given = { ...arg.record(notification, 'notification', KEYS) };
  const lines = KEYS.map((key) =>
    given[key] === undefined ? '' : LINES[key](given[key] as never, key),
  ).filter(Boolean);
  if (lines.length === 0) throwInvalid('the notification says nothing');
  if (arg.boolean(unsetEnv, 'unsetEnv')) hide('NOTIFY_SOCKET');
  const name = textIn('NOTIFY_SOCKET');
  if (!name) return undefined;
  if (!/^[/@]/.test(name))
    throwErrno(
      'EAFNOSUPPORT',
      `NOTIFY_SOCKET, ${quote(name)}, is neither a path nor an abstract name`,
    );
  return {
    text: fitted(lines),
    fds: given.fds,
    address: { kind: 'unix', path: name.replace(/^@/, '\0') },
  };
}

function sendNow(message: NotifyMessage | undefined): SysResult<boolean> {
  if (message === undefined) return NO;
  const { text, ...options } = message;
  const fd = orThrow(socket('PF_UNIX', 'SOCK_DGRAM', { nonblock: true }));
  const sent = sendmsg(fd, [text], options);
  fd.close();
  return sent.andThen(() => YES);
}

/** The calls that wait for the manager share a socket, since writes to one descriptor keep their order. */
let waiting: { readonly fd: FileDescr; readonly pid: number; count: number } | undefined;

// The child of a fork has none of its parent's calls.
const areCallsWaiting = (): boolean => waiting?.pid === getpid();

async function sendInTurn(
  { text, ...more }: NotifyMessage,
  options: AsyncOptions,
): AsyncResult<boolean> {
  if (!waiting || !areCallsWaiting())
    waiting = { fd: orThrow(socket('PF_UNIX', 'SOCK_DGRAM')), pid: getpid(), count: 0 };
  const shared = waiting;
  shared.count++;
  try {
    return (await sendmsgAsync(shared.fd, [text], { ...more, ...options })).andThen(() => YES);
  } finally {
    if (--shared.count === 0) {
      shared.fd.close();
      waiting = undefined;
    }
  }
}

/**
 * Tells the service manager, or gives `false` if there is none. It is EAGAIN if the manager is behind.
 * It may overtake a {@link notifyAsync} that is still waiting.
 */
export function notify(notification: Notification, options?: NotifyOptions): SysResult<boolean> {
  return call('Daemon.notify', () => sendNow(messageOf(notification, unsetEnvOf(options))));
}

/** As {@link notify}, but waits for a manager that is behind. Calls arrive in the order that they were made. */
export function notifyAsync(
  notification: Notification,
  options?: NotifyOptions & AsyncOptions,
): AsyncResult<boolean> {
  return callComposite('Daemon.notifyAsync', () => {
    const [{ unsetEnv }, passed] = compositeOptions(options, ['unsetEnv']);
    const message = messageOf(notification, unsetEnv);
    if (message === undefined) return Promise.resolve(NO);
    const sent = areCallsWaiting() ? undefined : sendNow(message);
    const mustWait = sent === undefined || (!sent.ok && sent.error.code === 'EAGAIN');
    return mustWait ? sendInTurn(message, passed) : resolveFairly(sent);
  });
}

/**
 * Feeds the manager's watchdog from the event loop, so that a stuck loop gets the service restarted.
 * It does nothing if there is no watchdog, and does not keep the process alive.
 */
export function watchdog(options?: NotifyOptions): SysResult<Disposable> {
  return call('Daemon.watchdog', () => {
    if (arg.boolean(unsetEnvOf(options) ?? false, 'unsetEnv'))
      for (const variable of ['NOTIFY_SOCKET', 'WATCHDOG_USEC', 'WATCHDOG_PID']) hide(variable);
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
