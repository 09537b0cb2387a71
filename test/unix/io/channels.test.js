import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  isNonblocking,
  open,
  output,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const autoClose = { autoClose: true };

const ENDS = {
  pipe: () => Unix.pipe().unwrap(),
  socket: () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap(),
  async FIFO(t) {
    const path = join(tempDir(t), 'fifo');
    output('mkfifo', [path]);
    return Promise.all(
      [['O_RDONLY'], ['O_WRONLY']].map(async (flags) =>
        (await Unix.openfileAsync(path, flags)).unwrap(),
      ),
    );
  },
  terminal() {
    const { master, slave, name } = Unix.TerminalIo.openpty().unwrap();
    output('stty', ['-F', name, 'raw']);
    return [master, slave];
  },
};

for (const [kind, make] of Object.entries(ENDS)) {
  test(`a pipeline runs from a file through a ${kind} to a file, and no flag changes`, async (t) => {
    const [content, copy] = [randomBytes(1_000_000), tempFile(t)];
    const [reader, writer] = closing(t, await make(t));
    const [from, to] = [Unix.inChannelOfDescr, Unix.outChannelOfDescr].map(
      (channel) => (fd) => channel(fd, autoClose).unwrap(),
    );
    const input = from(reader);
    let flags;
    input.once('data', () => (flags = [reader, writer].map(isNonblocking)));
    await Promise.all([
      pipeline(from(open(t, tempFile(t, content))), to(writer)),
      pipeline(input, to(open(t, copy))),
    ]);
    t.true(readFileSync(copy).equals(content));
    t.deepEqual([flags, reader.closed, writer.closed], [[false, false], true, true]);
  });
}

test('a writer is held back until the reader reads', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  let made = 0;
  const source = Readable.from(
    (function* () {
      while (made++ < 200) yield Buffer.alloc(65_536);
    })(),
    { highWaterMark: 1 },
  );
  const writing = pipeline(source, Unix.outChannelOfDescr(writer, autoClose).unwrap());
  for (let i = 0; i < 300; i++) await setImmediate();
  t.true(made < 20);
  t.is((await buffer(Unix.inChannelOfDescr(reader).unwrap())).length, 200 * 65_536);
  await writing;
  t.false(reader.closed);
});

test('100 idle channels hold no thread, and readline works on them', async (t) => {
  const threads = () => readdirSync('/proc/self/task').length;
  const ends = Array.from({ length: 100 }, (_, i) =>
    closing(t, i % 2 ? ENDS.pipe() : Object.values(Unix.TerminalIo.openpty().value).slice(0, 2)),
  );
  const before = threads();
  const lines = ends.map(async ([reader]) => {
    const all = [];
    for await (const line of createInterface(Unix.inChannelOfDescr(reader).unwrap()))
      all.push(line);
    return all;
  });
  await setImmediate();
  t.true(threads() <= before);
  for (const [, writer] of ends) Unix.write(writer, 'line\n').andThen(() => writer.close());
  t.deepEqual((await Promise.all(lines)).flat(), Array(100).fill('line'));
});

test('destroying a channel consumes nothing, and failures are stream errors', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  const first = Unix.inChannelOfDescr(reader).unwrap().resume();
  await setImmediate();
  first.destroy();
  Unix.write(writer, 'kept');
  t.is((await Unix.readAsync(reader, Buffer.alloc(9))).value, 4);

  const [slow, full] = [
    Unix.inChannelOfDescr(reader).unwrap(),
    Unix.outChannelOfDescr(writer).unwrap(),
  ];
  Unix.setInChannelTimeout(slow, '5ms').unwrap();
  await t.throwsAsync(text(slow), { code: 'ETIMEDOUT' });
  Unix.setOutChannelTimeout(full, '5ms').unwrap();
  t.is((await once(full.end(Buffer.alloc(3_000_000)), 'error'))[0].code, 'ETIMEDOUT');
  reader.close();
  t.is((await once(Unix.outChannelOfDescr(writer).unwrap().end('x'), 'error'))[0].code, 'EPIPE');
  failsWith(t, Unix.inChannelOfDescr(reader), 'EBADF');
});

test('a channel tells its descriptor and its path', (t) => {
  const path = realpathSync(tempFile(t));
  const fd = open(t, path);
  const [input, out] = [Unix.inChannelOfDescr(fd).value, Unix.outChannelOfDescr(fd).value];
  t.true(Unix.descrOfInChannel(input) === fd && Unix.descrOfOutChannel(out) === fd);
  t.deepEqual(
    [Linux.inChannelRealpath(input).value, Linux.outChannelRealpath(out).value],
    [path, path],
  );
  unlinkSync(path);
  for (const nameless of [fd, closing(t, Unix.pipe())[0]])
    failsWith(t, Linux.fileDescrRealpath(nameless), 'ENOENT', /no path/);
});

test("a listener's exception is an uncaught one, not a rejection", async (t) => {
  const body = ({ Unix }) =>
    new Promise((resolve) => {
      const [reader, writer] = Unix.pipe().unwrap();
      const input = Unix.inChannelOfDescr(reader).unwrap();
      process.on('uncaughtException', ({ message }, origin) => {
        input.destroy();
        resolve([message, origin]);
      });
      input.on('data', () => {
        throw new Error('from the listener');
      });
      setImmediate(() => Unix.write(writer, 'x'));
    });
  t.deepEqual(await inChild(body), ['from the listener', 'uncaughtException']);
});

test("a stream of Node's own, or one of the other direction, is refused by name", (t) => {
  const writable = Unix.outChannelOfDescr(closing(t, Unix.pipe())[1]).unwrap();
  for (const stream of [writable, new PassThrough()])
    throwsTypeError(
      t,
      () => Unix.setInChannelTimeout(stream, '1s'),
      /a Readable that this library made/,
    );
  writable.destroy();
});
