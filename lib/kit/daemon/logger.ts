// What the syslog and journal loggers have in common.
import * as arg from '../../base/arguments.js';
import { INSPECT, quote } from '../../base/describe.js';
import { throwInvalid, ThrownTypeError } from '../../base/throw.js';
import { unicodePattern } from '../../base/unicode-pattern.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
  throwIfNoEventLoop,
} from '../../sys/async/operation.js';
import { waitForPromise } from '../../sys/async/waits.js';
import type { Path } from '../../sys/call/bytes.js';
import { call, DONE, type SysResult, throwErrno } from '../../sys/call/call.js';
import { LogConnection, type LogProtocol } from './log-connection.js';

const plainIdent = unicodePattern(String.raw`^[^\s\p{C}:[\]]+$`);

// Each one's index is its number in RFC 5424.
const LEVELS = ['emerg', 'alert', 'crit', 'error', 'warn', 'notice', 'info', 'debug'] as const;
// prettier-ignore
const FACILITIES = [
  'kern', 'user', 'mail', 'daemon', 'auth', 'syslog', 'lpr', 'news', 'uucp', 'cron', 'authpriv', 'ftp',
  'ntp', 'audit', 'console', 'clock', 'local0', 'local1', 'local2', 'local3', 'local4', 'local5',
  'local6', 'local7',
] as const;

/** How grave a message is, from the most to the least. */
export type Level = (typeof LEVELS)[number];

/** What kind of program a message is from. */
export type Facility = (typeof FACILITIES)[number];

/** A method for each {@link Level}. */
export interface LevelMethods<M> {
  /** Logs at priority 0: the system cannot be used. */
  emerg: M;
  /** Logs at priority 1: someone must act at once. */
  alert: M;
  /** Logs at priority 2: a critical failure. */
  crit: M;
  /** Logs at priority 3: an error. */
  error: M;
  /** Logs at priority 4: a warning. */
  warn: M;
  /** Logs at priority 5: normal, but worth noting. */
  notice: M;
  /** Logs at priority 6: routine information. */
  info: M;
  /** Logs at priority 7: detail for debugging. */
  debug: M;
}

/** Writes to a log, with a method for each {@link Level}. An error means that the message was dropped. */
export interface Logger extends LevelMethods<(message: string) => SysResult<void>>, Disposable {
  /** Sends a message, or queues it while the receiver is behind. For syslog, control characters become `#012` and so on. */
  log(level: Level, message: string): SysResult<void>;
  /** How many messages have been lost: with no receiver, a full queue, a bad field name, or too long to send. */
  readonly dropped: number;
  /** Waits until nothing is queued. Without this, an ending process waits only while the queue moves. */
  flush(options?: AsyncOptions): AsyncResult<void>;
  /** Closes the socket, and drops what is still queued. Disposal lets the queue drain first. */
  close(): SysResult<void>;
}

export const facilityNumber = (facility: Facility): number =>
  FACILITIES.indexOf(arg.oneOf(facility, 'facility', FACILITIES));

export function identOf(given: string | undefined): string {
  const [script = 'node'] = /[^/]+$/.exec(process.argv[1] ?? '') ?? [];
  if (given === undefined) return script.replace(/[^\w.-]/g, '_');
  return plainIdent().test(arg.text(given, 'ident'))
    ? given
    : throwInvalid(`ident must be one word with no colon or bracket, not ${quote(given)}`);
}

function* flushing(op: Operation, { drained }: LogConnection): Task<SysResult<void>> {
  if (drained) yield* waitForPromise(op, drained);
  return DONE;
}

type LoggerOf<A extends unknown[]> = Omit<Logger, Level | 'log'> &
  Record<Level, (...entry: A) => SysResult<void>> & {
    log(level: Level, ...entry: A): SysResult<void>;
  };

/** `encode` checks what a method was given, and makes the message of it. */
export function loggerOf<A extends unknown[]>(
  protocol: LogProtocol,
  path: Path,
  ident: string,
  encode: (severity: number, ...entry: A) => Buffer,
): LoggerOf<A> {
  throwIfNoEventLoop();
  const connection = new LogConnection(path, protocol);
  const messageOf = (severity: number, entry: A): Buffer => {
    try {
      return encode(severity, ...entry);
    } catch (thrown) {
      // Few callers look at a log call's result.
      if (!(thrown instanceof ThrownTypeError)) connection.dropped++;
      throw thrown;
    }
  };
  const log = (level: Level, ...entry: A): SysResult<void> =>
    call('Logger#log', () => {
      const message = messageOf(LEVELS.indexOf(arg.oneOf(level, 'level', LEVELS)), entry);
      if (connection.closed) throwErrno('EBADF', 'the logger is closed');
      return connection.post(message);
    });
  const methods = Object.fromEntries(
    LEVELS.map((level) => [level, (...entry: A) => log(level, ...entry)]),
  );
  const logger = {
    ...(methods as Record<Level, LoggerOf<A>[Level]>),
    log,
    get dropped() {
      return connection.dropped;
    },
    flush: (options?: AsyncOptions) =>
      callAsync('Logger#flush', (op) => {
        op.options(options);
        return flushing(op, connection);
      }),
    close: () => call('Logger#close', () => connection.close()),
    [Symbol.dispose]: () => {
      connection.end();
    },
    [INSPECT]: () => `Logger(${ident}, ${connection.dropped} dropped)`,
  };
  return logger;
}
