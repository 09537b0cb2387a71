import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, type SysResult } from '../../sys/call/call.js';
import {
  encodeEntry,
  type Entry,
  field,
  type JournalFields,
  setFields,
  setMessage,
} from './journal-entry.js';
import {
  type Facility,
  facilityNumber,
  identOf,
  type Level,
  type LevelMethods,
  type Logger,
  loggerOf,
} from './logger.js';

/** Options for {@link journal}. */
export interface JournalOptions {
  /** SYSLOG_IDENTIFIER, which `journalctl -t` selects by; the script's name by default. */
  ident?: string | undefined;
  /** SYSLOG_FACILITY; none by default. */
  facility?: Facility | undefined;
  /** journald's socket; `/run/systemd/journal/socket` by default. */
  path?: Path | undefined;
  /** Fields for every entry. A call's own field of the same name replaces one. */
  fields?: JournalFields | undefined;
}

/** Writes one entry. An Error as the message adds ERROR, with its stack, and ERROR_CODE and ERRNO if it has them. */
export type JournalMethod = (message: string | Error, fields?: JournalFields) => SysResult<void>;

/** A {@link Logger} whose entries have fields. */
export interface JournalLogger extends Omit<Logger, Level>, LevelMethods<JournalMethod> {
  /** Sends an entry, or queues it while journald is behind. Newlines and all other bytes are kept. */
  log(level: Level, message: string | Error, fields?: JournalFields): SysResult<void>;
}

/**
 * A logger for systemd's journal that never blocks. It connects when it first writes, and again after
 * journald restarts. An entry too long for a datagram goes in a sealed memfd. See systemd.journal-fields(7).
 */
export function journal(options?: JournalOptions): SysResult<JournalLogger> {
  return call('Daemon.journal', () => {
    const {
      ident,
      facility,
      path = '/run/systemd/journal/socket',
      fields: constant,
    } = arg.options(options, ['ident', 'facility', 'path', 'fields']);
    const tag = identOf(ident);
    const base: Entry = new Map();
    setFields(base, {
      SYSLOG_IDENTIFIER: tag,
      SYSLOG_FACILITY: facility === undefined ? undefined : facilityNumber(facility),
    });
    setFields(base, constant);
    const encode = (severity: number, message: string | Error, fields?: JournalFields): Buffer => {
      const entry = new Map(base).set('PRIORITY', [field('PRIORITY', severity)]);
      setMessage(entry, message);
      setFields(entry, fields);
      return encodeEntry(entry);
    };
    return ok(loggerOf('journal', cPath(path), tag, encode));
  });
}
