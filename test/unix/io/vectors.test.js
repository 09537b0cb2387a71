import { randomBytes } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { Unix } from 'core-unix';
import { closing, failsWith, open, tempFile, test } from '../../helpers/index.js';

const pieces = (count, size) => Array.from({ length: count }, () => randomBytes(size));

for (const twin of ['', 'Async']) {
  test(`writev${twin} and readv${twin} take more than IOV_MAX buffers`, async (t) => {
    const [path, parts] = [tempFile(t), pieces(3 * Unix.IOVec.maxIovecs, 1000)];
    t.is(
      (await Unix[`writev${twin}`](open(t, path), ['é', '', ...parts])).value,
      2 + 1000 * parts.length,
    );
    t.true(readFileSync(path).subarray(2).equals(Buffer.concat(parts)));
    const targets = [new Uint16Array(1), ...parts.map(() => Buffer.alloc(1000)), Buffer.alloc(5)];
    t.is((await Unix[`readv${twin}`](open(t, path), targets)).value, 2 + 1000 * parts.length);
    t.true(Buffer.concat(targets.slice(1, -1)).equals(Buffer.concat(parts)));
  });

  test(`pwrite${twin} and pread${twin} work past 4 GiB, and leave the offset`, async (t) => {
    const [path, data, at] = [tempFile(t), randomBytes(5_000_000), 2 ** 32 + 1];
    const fd = open(t, path);
    t.is((await Unix[`pwrite${twin}`](fd, data, at)).value, data.length);
    t.is(statSync(path).size, at + data.length);
    const target = Buffer.alloc(data.length + 9);
    t.is((await Unix[`pread${twin}`](fd, target, at, { pos: 1 })).value, data.length);
    t.true(target.subarray(1, -8).equals(data));
    t.deepEqual(
      ['SEEK_CUR', 'SEEK_DATA', 'SEEK_END'].map((whence) => Unix.lseek(fd, 0, whence).value),
      [0, 2 ** 32, at + data.length],
    );
    for (const name of ['fsync', 'fdatasync']) t.true((await Unix[name + twin](fd)).ok);
    failsWith(t, await Unix[`fsync${twin}`](closing(t, Unix.pipe())[0]), 'EINVAL');
  });

  test(`singleWrite${twin} stops at what fits`, async (t) => {
    const [reader, writer] = closing(t, Unix.pipe({ nonblock: true }));
    const sent = (await Unix[`singleWrite${twin}`](writer, Buffer.alloc(3_000_000))).value;
    t.true(sent < 3_000_000);
    t.is((await Unix[`readv${twin}`](reader, pieces(3, 1_000_000))).value, sent);
  });
}

test('a partial writev is exact, and drop gives the rest', (t) => {
  const [reader, writer] = closing(t, Unix.pipe({ nonblock: true }));
  const parts = pieces(5000, 37);
  const received = [];
  for (let rest = parts; rest.length > 0;) {
    const sent = Unix.writevAssumeFdIsNonblocking(writer, rest).unwrap();
    rest = Unix.IOVec.drop(rest, sent);
    const got = Buffer.alloc(1_000_000);
    t.is(Unix.readAssumeFdIsNonblocking(reader, got).value, sent);
    received.push(got.subarray(0, sent));
  }
  t.true(received.length > 1 && Buffer.concat(received).equals(Buffer.concat(parts)));
  t.is(Unix.writeAssumeFdIsNonblocking(writer, Unix.IOVec.of('abc', { pos: 1 })).value, 2);
});

test('writevAsync waits for a slow reader', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  const parts = pieces(3000, 1001);
  const writing = Unix.writevAsync(writer, parts).finally(() => writer.close());
  t.true((await buffer(Unix.inChannelOfDescr(reader).unwrap())).equals(Buffer.concat(parts)));
  t.is((await writing).value, 3_003_000);
});

test('readvAsync scatters what a blocking terminal gives', async (t) => {
  const { master, slave } = Unix.TerminalIo.openpty().unwrap();
  closing(t, [master, slave]);
  const parts = [2, 0, 3, 4].map((size) => Buffer.alloc(size, '.'));
  const reading = Unix.readvAsync(slave, parts);
  Unix.write(master, 'abcdef\n').unwrap();
  t.is((await reading).value, 7);
  t.deepEqual(parts.map(String), ['ab', '', 'cde', 'f\n..']);
});
