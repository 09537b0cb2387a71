// The least of a test runner, since it must be the same on every runtime.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const scratch = mkdtempSync(join(tmpdir(), 'core-unix-'));
let made = 0;

export const tempPath = () => join(scratch, String(made++));

/** Runs each, or those whose names have the first argument in them. After a hang, the last line names it. */
export async function runAll(tests) {
  for (const [name, body] of Object.entries(tests)) {
    if (!name.includes(process.argv[2] ?? '')) continue;
    console.log(name);
    try {
      await body();
    } catch (error) {
      console.log(error);
      process.exitCode = 1;
    }
  }
  rmSync(scratch, { recursive: true });
  console.log(process.exitCode ? 'some failed' : 'all passed');
}
