import * as arg from '../../base/arguments.js';
import { INSPECT, quote } from '../../base/describe.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callAsync,
  type Operation,
  type Task,
  throwIfNoEventLoop,
} from '../../sys/async/operation.js';
import { waitForPromise } from '../../sys/async/waits.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, DONE, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { getpid } from '../../unix/process/process.js';
import { localtime, strftime } from '../../unix/time/index.js';
import { time } from '../../unix/time/clock.js';
import { LogConnection } from './log-connection.js';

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

/** Options for {@link syslog}. */
export interface SyslogOptions {
  /** The name before each message; the script's by default. */
  ident?: string | undefined;
  /** `'user'` by default. */
  facility?: (typeof FACILITIES)[number] | undefined;
  /** The receiver's datagram or stream socket; `/dev/log` by default. */
  path?: Path | undefined;
}

/** Writes to syslog, with a method for each {@link Level}. An error means that the message was dropped. */
export interface Logger extends Record<Level, (message: string) => SysResult<void>>, Disposable {
  /** Sends a message, or queues it while the receiver is behind. Control characters become `#012` and so on. */
  log(level: Level, message: string): SysResult<void>;
  /** How many messages have been lost: with no receiver, a full queue, or too long to send. */
  readonly dropped: number;
  /** Waits until nothing is queued. Without this, an ending process waits only while the queue moves. */
  flush(options?: AsyncOptions): AsyncResult<void>;
  /** Closes the socket, and drops what is still queued. Disposal lets the queue drain first. */
  close(): SysResult<void>;
}

// eslint-disable-next-line no-control-regex -- they are the point
const CONTROL = /[\0-\x08\n-\x1f\x7f]/g;

// As rsyslog writes them. A receiver that copies a newline would let a message forge the next.
function escape(text: string): string {
  return text
    .toWellFormed()
    .replace(CONTROL, (each) => `#${each.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

function identOf(given: string | undefined): string {
  const [script = 'node'] = /[^/]+$/.exec(process.argv[1] ?? '') ?? [];
  if (given === undefined) return script.replace(/[^\w.-]/g, '_');
  return /^[^\s\p{C}:[\]]+$/u.test(arg.text(given, 'ident'))
    ? given
    : throwInvalid(`ident must be one word with no colon or bracket, not ${quote(given)}`);
}

function* flushing(op: Operation, { drained }: LogConnection): Task<SysResult<void>> {
  if (drained) yield* waitForPromise(op, drained);
  return DONE;
}

/** A logger that never blocks. It connects when it first writes, and again after the receiver restarts. */
export function syslog(options?: SyslogOptions): SysResult<Logger> {
  return call('Daemon.syslog', () => {
    const {
      ident,
      facility = 'user',
      path = '/dev/log',
    } = arg.options(options, ['ident', 'facility', 'path']);
    const [tag, base] = [
      identOf(ident),
      8 * FACILITIES.indexOf(arg.oneOf(facility, 'facility', FACILITIES)),
    ];
    throwIfNoEventLoop();
    const connection = new LogConnection(cPath(path));
    const log = (level: Level, message: string): SysResult<void> =>
      call('Logger#log', () => {
        const [priority, text] = [
          base + LEVELS.indexOf(arg.oneOf(level, 'level', LEVELS)),
          escape(arg.string(message, 'message')),
        ];
        if (connection.closed) throwErrno('EBADF', 'the logger is closed');
        const stamp = orThrow(strftime(orThrow(localtime(time())), '%b %e %T'));
        return connection.post(Buffer.from(`<${priority}>${stamp} ${tag}[${getpid()}]: ${text}`));
      });
    const close = (): SysResult<void> => call('Logger#close', () => connection.close());
    const methods = Object.fromEntries(LEVELS.map((level) => [level, log.bind(undefined, level)]));
    return ok({
      ...(methods as Record<Level, Logger[Level]>),
      log,
      get dropped() {
        return connection.dropped;
      },
      flush: (more?: AsyncOptions) =>
        callAsync('Logger#flush', (op) => {
          op.options(more);
          return flushing(op, connection);
        }),
      close,
      [Symbol.dispose]: () => {
        connection.end();
      },
      [INSPECT]: () => `Logger(${tag}, ${connection.dropped} dropped)`,
    });
  });
}
