import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, orThrow, type SysResult } from '../../sys/call/call.js';
import { getpid } from '../../unix/process/process.js';
import { localtime, strftime } from '../../unix/time/index.js';
import { time } from '../../unix/time/clock.js';
import { type Facility, facilityNumber, identOf, type Logger, loggerOf } from './logger.js';

/** Options for {@link syslog}. */
export interface SyslogOptions {
  /** The name before each message; the script's by default. */
  ident?: string | undefined;
  /** What kind of program the messages are from, by which they are filed; `'user'` by default. */
  facility?: Facility | undefined;
  /** The receiver's datagram or stream socket; `/dev/log` by default. */
  path?: Path | undefined;
}

// eslint-disable-next-line no-control-regex -- they are the point
const CONTROL = /[\0-\x08\n-\x1f\x7f]/g;

// As rsyslog writes them. A receiver that copies a newline would let a message forge the next.
function escape(text: string): string {
  return text
    .toWellFormed()
    .replace(CONTROL, (each) => `#${each.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

/** A logger that never blocks. It connects when it first writes, and again after the receiver restarts. */
export function syslog(options?: SyslogOptions): SysResult<Logger> {
  return call('Daemon.syslog', () => {
    const {
      ident,
      facility = 'user',
      path = '/dev/log',
    } = arg.options(options, ['ident', 'facility', 'path']);
    const [tag, base] = [identOf(ident), 8 * facilityNumber(facility)];
    const encode = (severity: number, message: string): Buffer => {
      const text = escape(arg.string(message, 'message'));
      const stamp = orThrow(strftime(orThrow(localtime(time())), '%b %e %T'));
      return Buffer.from(`<${base + severity}>${stamp} ${tag}[${getpid()}]: ${text}`);
    };
    return ok(loggerOf('syslog', cPath(path), tag, encode));
  });
}
