import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  isNonblocking,
  needs,
  open,
  output,
  tcpPair,
  tempDir,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

async function drain(fd, length) {
  const all = Buffer.alloc(length);
  for (let pos = 0; pos < length;) pos += (await Unix.readAsync(fd, all, { pos })).unwrap();
  return all;
}

test('pos and len count bytes in any view, and in text', (t) => {
  const path = tempFile(t);
  const file = open(t, path);
  t.is(Unix.write(file, 'héllo', { pos: 1, len: 3 }).value, 3);
  t.is(Unix.write(file, new DataView(Uint8Array.of(1, 65, 66).buffer, 1)).value, 2);
  t.is(readFileSync(path, 'utf8'), 'élAB');
  const words = new Uint16Array(3);
  t.is(Unix.read(open(t, path), words, { pos: 1, len: 3 }).value, 3);
  t.deepEqual([...new Uint8Array(words.buffer)], [0, 0xc3, 0xa9, 0x6c, 0, 0]);
});

test('a write that fills a non-blocking pipe says how far it got', (t) => {
  const [reader, writer] = closing(t, Unix.pipe({ nonblock: true }));
  const { transferred } = failsWith(t, Unix.write(writer, Buffer.alloc(2 ** 21)), 'EAGAIN');
  t.is(Unix.read(reader, Buffer.alloc(2 ** 21)).value, transferred);
});

const pairs = {
  'blocking pipe': (t) => closing(t, Unix.pipe()),
  'non-blocking pipe': (t) => closing(t, Unix.pipe({ nonblock: true })),
  async FIFO(t) {
    const path = join(tempDir(t), 'fifo');
    output('mkfifo', [path]);
    const ends = ['O_RDONLY', 'O_WRONLY'].map((mode) => Unix.openfileAsync(path, [mode]));
    return (await Promise.all(ends)).map((end) => closing(t, end));
  },
};

for (const [kind, make] of Object.entries(pairs)) {
  test(`writes to a ${kind} arrive whole and in order, and its flags stay`, async (t) => {
    const [reader, writer] = await make(t);
    const nonblocking = isNonblocking(writer);
    const parts = [randomBytes(3_000_000), randomBytes(10), randomBytes(200_000)];
    const writes = parts.map((part) => Unix.writeAsync(writer, part));
    t.true((await drain(reader, 3_200_010)).equals(Buffer.concat(parts)));
    t.deepEqual(
      (await Promise.all(writes)).map(({ value }) => value),
      [3_000_000, 10, 200_000],
    );
    t.deepEqual([reader, writer].map(isNonblocking), [nonblocking, nonblocking]);
  });

  test(`an aborted write to a ${kind} reports exactly what went`, async (t) => {
    const [reader, writer] = await make(t);
    const abort = new AbortController();
    const pending = Unix.writeAsync(writer, Buffer.alloc(2 ** 21), { signal: abort.signal });
    await drain(reader, 100_000);
    abort.abort();
    const { transferred } = failsWith(t, await pending, 'ECANCELED');
    writer.close();
    t.is(100_000 + Unix.read(reader, Buffer.alloc(2 ** 21)).unwrap(), transferred);
  });

  test(`an idle read of a ${kind} holds no thread, and sees the end`, async (t) => {
    const [reader, writer] = await make(t);
    const pending = Unix.readAsync(reader, Buffer.alloc(1));
    await new Promise(setImmediate);
    t.is(waitingThreads(), 0);
    writer.close();
    t.is((await pending).value, 0);
  });
}

test('a regular file is written and read in full', async (t) => {
  const path = tempFile(t);
  const data = randomBytes(5_000_000);
  t.is((await Unix.writeAsync(open(t, path), data)).value, data.length);
  t.true(readFileSync(path).equals(data));
  const copy = Buffer.alloc(data.length + 1);
  t.is((await Unix.readAsync(open(t, path), copy)).value, data.length);
  t.true(copy.subarray(0, -1).equals(data));
});

test('writeAsync goes behind what a Node socket has queued', async (t) => {
  const [client, server] = await tcpPair(t);
  const first = randomBytes(8_000_000);
  client.write(first);
  const received = buffer(server);
  (await Unix.writeAsync(client, 'last')).unwrap();
  client.end();
  t.true((await received).equals(Buffer.concat([first, Buffer.from('last')])));
});

test('a buffer that is detached during a read loses no data', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  const target = new Uint8Array(8);
  const pending = Unix.readAsync(reader, target);
  structuredClone(target.buffer, { transfer: [target.buffer] });
  Unix.write(writer, 'abc');
  failsWith(t, await pending, 'EINVAL', /detached/);
  t.is(String(await drain(reader, 3)), 'abc');
});

needs('strace')('async calls work on a kernel without RWF_NOWAIT', async (t) => {
  const body = async ({ Unix }) => {
    const [reader, writer] = Unix.pipe().unwrap();
    const target = Buffer.alloc(2);
    await Promise.all([Unix.readAsync(reader, target), Unix.writeAsync(writer, 'hi')]);
    return String(target);
  };
  t.is(await inChild(body, { wrapper: injecting('preadv2,pwritev2:error=ENOSYS') }), 'hi');
});
