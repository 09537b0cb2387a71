// core-unix/http as an entry point of the package.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as root from 'core-unix';
import * as http from 'core-unix/http';
import { inChild, rootAlone, tempDir, test } from '../../helpers/index.js';
import { HTTP } from '../../helpers/static-files.js';

test('the root needs neither core-unix/http nor its packages', async (t) => {
  const alone = rootAlone(tempDir(t));
  const addon = process.report.getReport().sharedObjects.find((path) => path.endsWith('.node'));
  const body = async (_, url) => [
    Object.keys(await import(url)),
    process.moduleLoadList.includes('NativeModule http'),
  ];
  const options = {
    input: alone,
    env: { ...process.env, CORE_UNIX_ADDON: addon },
  };
  t.deepEqual(await inChild(body, options), [Object.keys(root), false]);
  t.notRegex(readFileSync(new URL('core.cjs', alone), 'utf8'), /serveStatic|openServed/);
});

test('what the two share is in the root alone, and is not exported', (t) => {
  t.deepEqual(Object.keys(http), ['sendFile', 'serveStatic']);
  t.deepEqual(
    Object.keys(root).filter((name) => !/^[A-Z]/.test(name) || name === 'Errno'),
    [],
  );
  t.notRegex(
    readFileSync(new URL('http.cjs', HTTP), 'utf8'),
    /class (UnixError|FileDescr|Operation)|dlopen/,
  );
  t.is(createRequire(import.meta.url)('core-unix/http').sendFile, http.sendFile);
});
