import { statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { runInNewContext } from 'node:vm';
import { Result, Unix } from 'core-unix';
import { failsWith, open, tempDir, tempFile, test, throwsTypeError } from '../helpers/index.js';

const foreign = (source, values) => runInNewContext(source, { ...values });

test("another realm's typed arrays are paths and types of mappings", (t) => {
  const path = tempFile(t, Buffer.from(Float64Array.of(1.5).buffer));
  const bytes = (name) => foreign('Uint8Array.from(name)', { name: Buffer.from(name) });
  t.is(Unix.stat(bytes(path)).value.size, 8);
  t.is(failsWith(t, Unix.stat(bytes('/no/such')), 'ENOENT').path, '/no/such');
  const type = foreign('Float64Array');
  const mapping = Unix.mapFile(open(t, path), type).unwrap();
  t.deepEqual([mapping.array instanceof type, mapping.array[0]], [true, 1.5]);
  mapping.unmap().unwrap();
  throwsTypeError(t, () => Unix.stat(foreign('new Uint16Array(1)')), /Uint8Array/);
  throwsTypeError(t, () => Unix.mapFile(0, foreign('Array')), /typed array/);
});

test("another realm's Date is a time, and its Error is thrown as it is", (t) => {
  const [path, date] = [tempFile(t), foreign('new Date(86400_000)')];
  Unix.utimes(path, date, date).unwrap();
  t.is(statSync(path).mtimeMs, 86_400_000);
  const error = foreign('new Error("theirs")');
  t.throws(() => Result.err(error).unwrap(), { any: true, is: error });
});

test("another realm's Promise is awaited, or named as a mistake", async (t) => {
  throwsTypeError(t, () => Unix.stat(foreign('Promise.resolve()')), /forget await/);
  const handler = foreign('async (input, output) => void output.write("ended by the promise")');
  const server = Unix.establishServer(handler, {
    kind: 'unix',
    path: `${tempDir(t)}/socket`,
  }).value;
  const [input, output] = (await Unix.openConnectionAsync(server.address)).unwrap();
  t.is(await text(input), 'ended by the promise');
  output.destroy();
  server.close();
});
