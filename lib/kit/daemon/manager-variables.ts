// The environment variables through which a service manager speaks to its service.
import { quote } from '../../base/describe.js';
import { throwInvalid } from '../../base/throw.js';
import { unsetenv } from '../../unix/process/environment.js';

const hidden = new Map<string, string | undefined>();

export const textIn = (variable: string): string | undefined =>
  process.env[variable] ?? hidden.get(variable);

export function numberIn(variable: string): number | undefined {
  const text = textIn(variable);
  if (text === undefined || text === '') return undefined;
  return /^\d+$/.test(text)
    ? Number(text)
    : throwInvalid(`${variable} must be a whole number, not ${quote(text)}`);
}

/** Takes a variable out of the environment, and keeps its value for `textIn`. */
export function hide(variable: string): void {
  hidden.set(variable, textIn(variable));
  unsetenv(variable);
}
