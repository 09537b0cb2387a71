import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Linux, Unix } from 'core-unix';
import { closing, failsWith, inChild, open, tcpPair, tempFile, test } from '../../helpers/index.js';

for (const twin of ['', 'Async']) {
  test(`copyFileRange${twin} copies between offsets, and stops at the end`, async (t) => {
    const [content, copy] = [randomBytes(100_000), tempFile(t, 'ab')];
    const copied = await Linux[`copyFileRange${twin}`](
      open(t, tempFile(t, content)),
      open(t, copy),
      2 ** 40,
      { srcPos: 10, dstPos: 1 },
    );
    t.is(copied.value, 99_990);
    t.true(readFileSync(copy).equals(Buffer.concat([Buffer.from('a'), content.subarray(10)])));
  });

  test(`splice${twin} moves a file through a pipe to a socket`, async (t) => {
    const [[reader, writer], [client, server]] = [closing(t, Unix.pipe()), await tcpPair(t)];
    t.is(
      (await Linux[`splice${twin}`](open(t, tempFile(t, 'abcdef')), writer, 3, { srcPos: 2 }))
        .value,
      3,
    );
    t.is((await Linux[`splice${twin}`](reader, client, 100)).value, 3);
    client.end();
    t.is(await text(server), 'cde');
  });
}

test('spliceAsync waits for data, and an abort takes none', async (t) => {
  const [[source, feed], [drain, sink]] = [closing(t, Unix.pipe()), closing(t, Unix.pipe())];
  failsWith(
    t,
    await Linux.spliceAsync(source, sink, 9, { signal: AbortSignal.timeout(1) }),
    'ECANCELED',
  );
  const moving = Linux.spliceAsync(source, sink, 9);
  Unix.write(feed, 'late');
  t.deepEqual([(await moving).value, Unix.read(drain, Buffer.alloc(9)).value], [4, 4]);
});

test('at the descriptor limit, spliceAsync still moves bytes between a file and a pipe', async (t) => {
  const body = async ({ Linux, Unix }, paths) => {
    const [from, to] = paths.map((path) => Unix.openfile(path, ['O_RDWR']).unwrap());
    const [reader, writer] = Unix.pipe().unwrap();
    const move = async (len) => [
      (await Linux.spliceAsync(from, writer, len)).unwrap(),
      (await Linux.spliceAsync(reader, to, len)).unwrap(),
    ];
    await move(2);
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 }).unwrap();
    const spare = [];
    for (let copy; (copy = Unix.dup(0)).ok;) spare.push(copy.value);
    const moved = await move(9);
    for (const fd of spare) fd.close();
    return moved;
  };
  const paths = [tempFile(t, 'content'), tempFile(t)];
  t.deepEqual(
    [await inChild(body, { input: paths }), readFileSync(paths[1], 'utf8')],
    [[5, 5], 'content'],
  );
});
