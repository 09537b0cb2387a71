import { readFileSync, statSync, truncateSync, write, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { inspect, promisify } from 'node:util';
import { pbkdf2, randomBytes } from 'node:crypto';
import { Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  inChild,
  open,
  output,
  runNode,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const isMapped = (path) => readFileSync('/proc/self/maps', 'utf8').includes(path);
const map = (t, ...args) => closing(t, Unix.mapFile(...args));

test("a shared mapping and Python's see each other, at an offset past 4 GiB", async (t) => {
  const [path, pos] = [tempFile(t), 2 ** 32 + 8];
  const mapping = map(t, open(t, path), Float64Array, { pos, length: 2, shared: true });
  t.is(statSync(path).size, pos + 16);
  mapping.array[0] = 1.5;
  const source = `import mmap, sys
f = open(sys.argv[1], 'r+b'); a = memoryview(mmap.mmap(f.fileno(), 24, offset=2**32)).cast('d'); a[2] = a[1] * 2`;
  output('python3', ['-c', source, path]);
  t.is(mapping.array[1], 3);
  t.true(
    [mapping.sync(), await mapping.syncAsync(), mapping.advise('MADV_RANDOM')].every(
      ({ ok }) => ok,
    ),
  );
});

test('a read-only file maps privately, and writes stay here', (t) => {
  const path = tempFile(t, 'abcd');
  const fd = open(t, path, ['O_RDONLY']);
  const { array } = map(t, fd, Uint8Array, { pos: 1 });
  array[0] = 120;
  t.deepEqual([Buffer.from(array).toString(), readFileSync(path, 'utf8')], ['xcd', 'abcd']);
  failsWith(t, Unix.mapFile(fd, Uint8Array, { shared: true }), 'EACCES');
  failsWith(t, Unix.mapFile(fd, Uint8Array, { length: 5 }), 'EBADF', /too short/);
});

test('what cannot be mapped says why', (t) => {
  const fd = open(t, tempFile(t, 'abcde'));
  failsWith(t, Unix.mapFile(fd, Uint32Array), 'EINVAL', /whole number/);
  failsWith(t, Unix.mapFile(fd, Uint32Array, { pos: 1 }), 'EINVAL', /multiple of 4/);
  failsWith(t, Unix.mapFile(fd, Uint8Array, { pos: 6 }), 'EINVAL', /past the end/);
  failsWith(t, Unix.mapFile(fd, Float64Array, { length: 2 ** 52 }), 'EOVERFLOW');
  throwsTypeError(t, () => Unix.mapFile(fd, Array), /typed array/);
  t.is(map(t, open(t, tempFile(t)), Uint8Array).array.length, 0);
});

test('after unmap the array is empty and the file is let go', async (t) => {
  const path = tempFile(t, 'abcd');
  const mapping = Unix.mapFile(open(t, path), Uint8Array).unwrap();
  const part = mapping.array.subarray(1);
  t.true(isMapped(path));
  mapping.unmap().unwrap();
  t.deepEqual([mapping.array.length, part.length, part[0]], [0, 0, undefined]);
  failsWith(t, mapping.sync(), 'EBADF');
  await eventually(() => !isMapped(path));
});

test('an async call keeps the memory that it is using', async (t) => {
  const content = randomBytes(3_000_000);
  const path = tempFile(t, content);
  const mapping = Unix.mapFile(open(t, path), Uint8Array).unwrap();
  const [reader, writer] = closing(t, Unix.pipe());
  const writing = Unix.writeAsync(writer, mapping.array).finally(() => writer.close());
  mapping.unmap().unwrap();
  t.true((await buffer(Unix.inChannelOfDescr(reader).unwrap())).equals(content));
  t.is((await writing).value, content.length);
  await eventually(() => !isMapped(path));
});

test("so does one of Node's, which may not have begun", async (t) => {
  const [content, copy] = [randomBytes(100_000), tempFile(t)];
  const mapping = Unix.mapFile(open(t, tempFile(t, content)), Uint8Array).unwrap();
  const busy = Array.from({ length: 4 }, () => promisify(pbkdf2)('', '', 50_000, 8, 'sha1'));
  const writing = promisify(write)(open(t, copy).fd, mapping.array);
  mapping.unmap();
  await Promise.all([writing, ...busy]);
  t.true(readFileSync(copy).equals(content));
});

test('the collector frees a mapping that is forgotten, but not one whose array is kept', async (t) => {
  const body = async ({ Unix }, paths) => {
    const [, kept] = paths
      .map(
        (path) =>
          Unix.withFile(path, ['O_RDONLY'], (fd) => Unix.mapFile(fd, Uint8Array).value.array).value,
      )
      .with(0, undefined);
    const mapped = (path) =>
      process.getBuiltinModule('fs').readFileSync('/proc/self/maps', 'utf8').includes(path);
    while (mapped(paths[0])) await new Promise((resolve) => setImmediate(resolve, globalThis.gc()));
    return [mapped(paths[1]), kept[0]];
  };
  t.deepEqual(
    await inChild(body, { input: [tempFile(t, 'a'), tempFile(t, 'b')], flags: ['--expose-gc'] }),
    [true, 98],
  );
});

test('a file that shrinks gives zeros and EIO, not a crash', (t) => {
  const path = tempFile(t, Buffer.alloc(200_000, 1));
  const mapping = Unix.mapFile(open(t, path), Uint8Array, { shared: true }).unwrap();
  truncateSync(path, 1);
  t.deepEqual([mapping.array[0], mapping.array[199_999]], [1, 0]);
  failsWith(t, mapping.sync(), 'EIO', /shrank/);
  failsWith(t, mapping.unmap(), 'EIO');
});

test('256 lost pages are replaced singly, and the next takes the rest of the mapping', (t) => {
  const page = Number(output('getconf', ['PAGESIZE']));
  const path = tempFile(t, Buffer.alloc(300 * page));
  const mapping = Unix.mapFile(open(t, path), Uint8Array, { shared: true }).unwrap();
  const afterLosing = (from, to) => {
    truncateSync(path);
    for (let i = from; i < to; i++) t.is(mapping.array[i * page], 0);
    writeFileSync(path, Buffer.alloc(300 * page, 1));
    return mapping.array.at(-1);
  };
  t.deepEqual([afterLosing(0, 256), afterLosing(256, 257)], [1, 0]);
  failsWith(t, mapping.unmap(), 'EIO');
});

test('any other SIGBUS still ends the process', async (t) => {
  const body = ({ Unix, Linux }) => {
    Unix.RLimit.set('RLIMIT_CORE', { cur: 0, max: 0 });
    Unix.mapFile(Linux.Memfd.create('').unwrap(), Uint8Array, { length: 1 }).unwrap();
    Unix.kill(process.pid, 'SIGBUS');
  };
  t.is((await runNode(body)).signal, 'SIGBUS');
});

test('more lost pages than a process can have mappings are no crash either', (t) => {
  const path = tempFile(t);
  truncateSync(path, 400_000_000);
  const mapping = Unix.mapFile(open(t, path), Uint8Array).unwrap();
  truncateSync(path);
  let sum = 0;
  for (let at = 0; at < 400_000_000; at += 8192) sum += mapping.array[at];
  t.deepEqual([sum, mapping.unmap().error.code], [0, 'EIO']);
});

test('a Mapping shows its size, not its content', (t) => {
  const mapping = Unix.mapFile(open(t, tempFile(t, '12345678')), Uint32Array).unwrap();
  const shown = () => [inspect(mapping), JSON.stringify(mapping)];
  t.deepEqual(shown(), ['Mapping(8 bytes)', '{"byteLength":8,"mapped":true}']);
  mapping.unmap().unwrap();
  t.deepEqual(shown(), ['Mapping(unmapped)', '{"byteLength":0,"mapped":false}']);
});

test('a SIGBUS listener from before still hears a signal, but not a lost page', async (t) => {
  const body = async ({ Unix, Linux }) => {
    const alive = setInterval(() => {}, 1000);
    let count = 0;
    const heard = new Promise((resolve) => process.on('SIGBUS', () => resolve(++count)));
    const file = Linux.Memfd.create('').unwrap();
    Unix.ftruncate(file, 1).unwrap();
    const mapping = Unix.mapFile(file, Uint8Array).unwrap();
    Unix.kill(process.pid, 'SIGBUS');
    await heard;
    Unix.ftruncate(file, 0).unwrap();
    const byte = mapping.array[0];
    await Unix.sleepAsync('1ms');
    clearInterval(alive);
    return [byte, count, mapping.unmap().error.code];
  };
  t.deepEqual(await inChild(body), [0, 1, 'EIO']);
});
