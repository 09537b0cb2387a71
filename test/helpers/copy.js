import { chmodSync, cpSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { output, PACKAGE } from './children.js';
import { tempDir } from './harness.js';

/** The URL of a copy of the package's root entry in `folder`, with no other part of the package. */
export function rootAlone(folder) {
  cpSync(new URL('core.cjs', PACKAGE), join(folder, 'core.cjs'));
  cpSync(new URL(PACKAGE), join(folder, 'index.mjs'));
  return pathToFileURL(join(folder, 'index.mjs')).href;
}

/** The built package and Node in a folder that any user can read, as the checkout may not be. */
export function readableCopy(t) {
  const root = realpathSync(tempDir(t));
  const [node, addon] = [join(root, 'node'), join(root, 'core_unix.node')];
  const loaded = process.report.getReport().sharedObjects.find((path) => path.endsWith('.node'));
  cpSync(process.execPath, node, { dereference: true });
  cpSync(loaded, addon);
  for (const path of ['package.json', 'dist', 'examples/dist']) {
    cpSync(fileURLToPath(new URL(`../../${path}`, import.meta.url)), join(root, path), {
      recursive: true,
    });
  }
  chmodSync(root, 0o755);
  output('chmod', ['-R', 'a+rX', root]);
  return { root, node, env: { ...process.env, CORE_UNIX_ADDON: addon } };
}
