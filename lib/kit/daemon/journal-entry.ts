// An entry in journald's native protocol: https://systemd.io/JOURNAL_NATIVE_PROTOCOL/
import { isError, isMap } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { nodeUtil } from '../../base/builtins.js';
import { quote } from '../../base/describe.js';
import { throwInvalid, throwTypeError } from '../../base/throw.js';
import { bytesOf } from '../../sys/call/bytes.js';
import { throwErrno } from '../../sys/call/call.js';
import { errnoNamed } from '../../sys/call/errno.js';

/** What a field can hold. Bytes stay bytes, an Error has its stack and causes, and `null` or `undefined` is left out. */
export type JournalValue =
  string | number | bigint | boolean | ArrayBufferView | Error | null | undefined;

/** Fields by name: up to 64 capital letters, digits and underscores, a letter first. An array repeats its field. */
export type JournalFields = Readonly<Record<string, JournalValue | readonly JournalValue[]>>;

/** For each name, its encoded fields. */
export type Entry = Map<string, readonly Buffer[]>;

// journald drops an entry that is over its limits, and the sender cannot tell.
const MOST_FIELDS = 1024;
const MOST_BYTES = 768 * 2 ** 20;

function throwIfTooLong(bytes: number): void {
  if (bytes > MOST_BYTES) throwErrno('EMSGSIZE', 'the journal takes no entry of over 768 MiB');
}

// With its length before it, a value may hold anything.
function sized(name: string, value: Uint8Array): Buffer {
  throwIfTooLong(value.length);
  const head = Buffer.from(`${name}\n${'\0'.repeat(8)}`);
  head.writeUInt32LE(value.length, name.length + 1);
  return Buffer.concat([head, value, Buffer.from('\n')]);
}

export function field(name: string, value: NonNullable<JournalValue>): Buffer {
  if (typeof value === 'string' && value.includes('\n')) return sized(name, Buffer.from(value));
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value))
    return Buffer.from(`${name}=${value as string}\n`);
  if (isError(value)) return field(name, nodeUtil().inspect(value, { colors: false }));
  if (!ArrayBuffer.isView(value))
    throwTypeError(`fields.${name}`, 'a string, number, bigint, boolean, buffer or Error', value);
  return sized(name, bytesOf(value));
}

// journald leaves out a field with any other name, and says nothing.
function checkName(name: string): void {
  if (name === 'MESSAGE' || name === 'PRIORITY')
    throwInvalid(`the field ${name} comes from the call's message and level`);
  if (/^[A-Z][A-Z\d_]{0,63}$/.test(name)) return;
  throwInvalid(
    name.startsWith('_')
      ? `the field name ${quote(name)} starts with an underscore, as only journald's own may`
      : `a field name must be 1 to 64 capital letters, digits and underscores, a letter first, not ${quote(name)}`,
  );
}

/** Each of `fields` replaces what `entry` has under its name. */
export function setFields(entry: Entry, fields: JournalFields | undefined): void {
  if (fields === undefined) return;
  // Neither has keys, so it would pass for no fields at all.
  if (isError(fields) || isMap(fields))
    throwTypeError('fields', 'a plain object, such as { ERROR: error }', fields);
  for (const [name, given] of Object.entries(arg.object(fields, 'fields'))) {
    checkName(name);
    const values = (Array.isArray(given) ? given : [given]) as readonly JournalValue[];
    throwIfTooMany(values.length);
    const present = values.filter((value) => value !== undefined && value !== null);
    entry.set(
      name,
      present.map((value) => field(name, value)),
    );
  }
}

export function setMessage(entry: Entry, message: string | Error): void {
  if (typeof message === 'string') {
    entry.set('MESSAGE', [field('MESSAGE', message)]);
    return;
  }
  if (!isError(message)) throwTypeError('message', 'a string or an Error', message);
  setMessage(entry, Error.prototype.toString.call(message));
  const { code } = message as { code?: unknown };
  const name = typeof code === 'string' ? code : undefined;
  setFields(entry, { ERROR: message, ERROR_CODE: name, ERRNO: errnoNamed(code) });
}

function throwIfTooMany(count: number): void {
  if (count > MOST_FIELDS)
    throwErrno('E2BIG', `the journal takes no entry of over ${MOST_FIELDS} fields`);
}

export function encodeEntry(entry: Entry): Buffer {
  const fields: Buffer[] = [];
  for (const values of entry.values()) fields.push(...values);
  throwIfTooMany(fields.length);
  throwIfTooLong(fields.reduce((sum, { length }) => sum + length, 0));
  return Buffer.concat(fields);
}
