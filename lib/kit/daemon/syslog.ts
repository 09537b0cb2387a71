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
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { selectAsync, type Selected } from '../../unix/io/select.js';
import { connect } from '../../unix/net/connect.js';
import { send } from '../../unix/net/send.js';
import { socket } from '../../unix/net/socket.js';
import { getpid } from '../../unix/process/process.js';
import { localtime, strftime } from '../../unix/time/index.js';
import { time } from '../../unix/time/clock.js';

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
  /** The receiver's datagram socket; `/dev/log` by default. */
  path?: Path | undefined;
}

/** Writes to syslog, with a method for each {@link Level}. An error means that the message was dropped. */
export interface Logger extends Record<Level, (message: string) => SysResult<void>>, Disposable {
  /** Sends a message, or queues it while the receiver is behind. Control characters become `#012` and so on. */
  log(level: Level, message: string): SysResult<void>;
  /** How many messages have been lost: with no receiver, a full queue, or too long to send. */
  readonly dropped: number;
  /** Waits until nothing is queued. Without this, a process waits only while the queue moves. */
  flush(options?: AsyncOptions): AsyncResult<void>;
  /** Closes the socket, and drops what is still queued. */
  close(): SysResult<void>;
}

const MOST_QUEUED_BYTES = 256 * 1024;
const EXIT_TIMEOUT = '1s';

/** The way to the receiver, and what is waiting for it. */
class SendQueue {
  dropped = 0;
  closed = false;
  drained: Promise<void> | undefined;
  readonly #queue: Buffer[] = [];
  #queuedBytes = 0;
  #fd: FileDescr | undefined;

  constructor(readonly path: Path) {}

  #disconnect(): void {
    this.#fd?.close();
    this.#fd = undefined;
  }

  // A receiver that has restarted has a new socket at the same path.
  #send(datagram: Buffer): SysResult<unknown> {
    const sent = this.#fd && send(this.#fd, datagram);
    if (sent && (sent.ok || sent.error.code === 'EAGAIN' || sent.error.code === 'EMSGSIZE'))
      return sent;
    this.#disconnect();
    return socket('PF_UNIX', 'SOCK_DGRAM', { nonblock: true }).andThen((fd) =>
      connect((this.#fd = fd), { kind: 'unix', path: this.path }).andThen(() => send(fd, datagram)),
    );
  }

  /** Sends from the queue until the receiver is full, and tells whether it is. */
  #catchUp(): boolean {
    for (let next; (next = this.#queue[0]); this.#queue.shift()) {
      const sent = this.#send(next);
      if (!sent.ok && sent.error.code === 'EAGAIN') return true;
      if (!sent.ok) this.dropped++;
      this.#queuedBytes -= next.length;
    }
    return false;
  }

  async #drain(): Promise<void> {
    let moving = true;
    do {
      const write = this.#fd ? [this.#fd] : [];
      // A daemon's last lines should get out, but a stuck receiver must not keep it from exiting.
      const ready: SysResult<Selected> = await selectAsync({
        write,
        timeout: moving ? EXIT_TIMEOUT : 'never',
        ref: moving,
      });
      moving = ready.unwrapOr(undefined)?.write.length !== 0;
    } while (this.#catchUp());
    this.drained = undefined;
  }

  post(datagram: Buffer): SysResult<void> {
    const sent = this.#catchUp() ? undefined : this.#send(datagram);
    if (sent?.ok) return DONE;
    const isFull = sent === undefined || sent.error.code === 'EAGAIN';
    if (isFull && this.#queuedBytes + datagram.length <= MOST_QUEUED_BYTES) {
      this.#queue.push(datagram);
      this.#queuedBytes += datagram.length;
      this.drained ??= this.#drain();
      return DONE;
    }
    this.dropped++;
    return sent ?? throwErrno('EAGAIN', 'the receiver is behind, and the queue is full');
  }

  close(): SysResult<void> {
    if (this.closed) throwErrno('EBADF', 'the logger is closed');
    this.#catchUp();
    this.closed = true;
    this.dropped += this.#queue.splice(0).length;
    this.#disconnect();
    return DONE;
  }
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

function* flushing(op: Operation, { drained }: SendQueue): Task<SysResult<void>> {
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
    const queue = new SendQueue(cPath(path));
    const log = (level: Level, message: string): SysResult<void> =>
      call('Logger#log', () => {
        const [priority, text] = [
          base + LEVELS.indexOf(arg.oneOf(level, 'level', LEVELS)),
          escape(arg.string(message, 'message')),
        ];
        if (queue.closed) throwErrno('EBADF', 'the logger is closed');
        const stamp = orThrow(strftime(orThrow(localtime(time())), '%b %e %T'));
        return queue.post(Buffer.from(`<${priority}>${stamp} ${tag}[${getpid()}]: ${text}`));
      });
    const close = (): SysResult<void> => call('Logger#close', () => queue.close());
    const methods = Object.fromEntries(LEVELS.map((level) => [level, log.bind(undefined, level)]));
    return ok({
      ...(methods as Record<Level, Logger[Level]>),
      log,
      get dropped() {
        return queue.dropped;
      },
      flush: (more?: AsyncOptions) =>
        callAsync('Logger#flush', (op) => {
          op.options(more);
          return flushing(op, queue);
        }),
      close,
      [Symbol.dispose]: () => void close(),
      [INSPECT]: () => `Logger(${tag}, ${queue.dropped} dropped)`,
    });
  });
}
