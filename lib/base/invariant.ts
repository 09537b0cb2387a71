import * as arg from './arguments.js';
import { nodeUtil } from './builtins.js';
import { describe } from './describe.js';
import { Reraised, reraiseUncaught } from './exn.js';
import { callPlain, throwTypeError } from './throw.js';

/** Runs `check`. If that throws, this throws an error that also names `where` and shows `value`. */
export function invariant<T>(where: string, value: T, check: (value: T) => void): void {
  callPlain('Invariant.invariant', () => [
    arg.string(where, 'where'),
    arg.callable(check, 'check'),
  ]);
  try {
    check(value);
  } catch (thrown) {
    const shown = nodeUtil().inspect(value, { breakLength: Infinity });
    throw new Reraised(`invariant failed in ${where}, for ${shown}`, thrown);
  }
}

/** Runs `check` on one field of `record`, and adds the field's name to what it throws. */
export function checkField<T extends object, K extends keyof T>(
  record: T,
  field: K,
  check: (value: T[K]) => void,
): void {
  callPlain('Invariant.checkField', () => {
    if (Object(record) !== record) throwTypeError('record', 'an object', record);
    if (!['string', 'number', 'symbol'].includes(typeof field))
      throwTypeError('field', 'a key', field);
    arg.callable(check, 'check');
  });
  reraiseUncaught(`field ${describe(field)}`, () => {
    check(record[field]);
  });
}
