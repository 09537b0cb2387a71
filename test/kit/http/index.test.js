// core-unix/http as an entry point of the package.
import { cpSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as root from 'core-unix';
import * as http from 'core-unix/http';
import { inChild, PACKAGE, tempDir, test } from '../../helpers/index.js';
import { HTTP } from '../../helpers/static-files.js';

test('the root is one file, which needs neither core-unix/http nor its packages', async (t) => {
  const alone = join(tempDir(t), 'index.mjs');
  cpSync(new URL(PACKAGE), alone);
  const addon = process.report.getReport().sharedObjects.find((path) => path.endsWith('.node'));
  const body = async (_, url) => [
    Object.keys(await import(url)),
    process.moduleLoadList.includes('NativeModule http'),
  ];
  const options = {
    input: pathToFileURL(alone).href,
    env: { ...process.env, CORE_UNIX_ADDON: addon },
  };
  t.deepEqual(await inChild(body, options), [Object.keys(root), false]);
  t.notRegex(readFileSync(alone, 'utf8'), /serveStatic|openServed/);
});

test('what the two share is in the root alone, and is not exported', (t) => {
  t.deepEqual(Object.keys(http), ['sendFile', 'serveStatic']);
  t.deepEqual(
    Object.keys(root).filter((name) => !/^[A-Z]/.test(name) || name === 'Errno'),
    [],
  );
  t.notRegex(readFileSync(new URL(HTTP), 'utf8'), /class (UnixError|FileDescr|Operation)|dlopen/);
  t.is(createRequire(import.meta.url)('core-unix/http').sendFile, http.sendFile);
});
