import { AsyncLocalStorage } from 'node:async_hooks';
import { Process, Unix } from 'core-unix';
import {
  children,
  closing,
  failsWith,
  inChild,
  test,
  throwsTypeError,
} from '../../../helpers/index.js';

async function linesOf(command, options) {
  const lines = [];
  const onLine = (line) => lines.push(line);
  const result = await Process.run('sh', ['-c', command], { onLine, ...options });
  return { lines, result };
}

/** Has each piece read by itself: the next is written once a line on stderr has answered the last. */
async function inPieces(t, pieces, options) {
  const [reader, writer] = closing(t, Unix.pipe());
  const lines = [];
  const octal = (piece) =>
    [...Buffer.from(piece, 'latin1')].map((byte) => `\\${byte.toString(8)}`).join('');
  const script = 'for piece; do printf "$piece"; echo >&2; read go; done';
  const onLine = (line, stream) =>
    stream === 'stdout' ? lines.push(line) : setImmediate(() => Unix.write(writer, '\n'));
  const args = ['-c', script, 'sh', ...pieces.map(octal)];
  (await Process.run('sh', args, { stdin: reader, onLine, ...options })).unwrap();
  return lines;
}

test('onLine gets the lines of both outputs, which are still captured', async (t) => {
  const seen = { stdout: [], stderr: [] };
  const script = 'printf "a\\r\\n\\nb\\rc\\nlast"; echo oops >&2';
  const onLine = (line, stream) => seen[stream].push(line);
  const done = (await Process.run('sh', ['-c', script], { onLine })).unwrap();
  t.deepEqual(seen, { stdout: ['a', '', 'b\rc', 'last'], stderr: ['oops'] });
  t.like(done, { stdout: 'a\r\n\nb\rc\nlast', stderr: 'oops\n', truncated: false });
});

test('a character or a CRLF may be split between reads', async (t) => {
  const pieces = ['\xf0\x9f', '\x98', '\x80\r', '\nb', '\xc3', '\xa9\n'];
  t.deepEqual(await inPieces(t, pieces), ['😀', 'bé']);
  t.deepEqual(await inPieces(t, ['abcd\r', '\nefg\xc3', '\xa9\n'], { maxLine: 4 }), [
    'abcd',
    'efg',
    'é',
  ]);
});

test('no line is lost among many, in any encoding', async (t) => {
  const { lines, result } = await linesOf('seq 200000');
  t.true(`${lines.join('\n')}\n` === result.value.stdout && lines.length === 200_000);
  t.deepEqual((await linesOf("printf '\\351\\n'", { encoding: 'latin1' })).lines, ['é']);
  t.deepEqual((await linesOf('echo é', { encoding: 'buffer' })).lines, ['é']);
});

test("a terminal's line ends are removed too", async (t) => {
  const { lines } = await linesOf('printf "a\\nb\\r\\n"; echo c >&2', { pty: true });
  t.deepEqual(lines, ['a', 'b', 'c']);
});

test('a long line comes whole, and past maxLine in pieces of whole characters', async (t) => {
  const input = `a${'é😀'.repeat(500_000)}`;
  t.true((await linesOf('cat', { input })).lines[0] === input);
  const { lines } = await linesOf('cat; echo', { input, maxLine: 1000 });
  t.true(lines.join('') === input && lines.every((line) => Buffer.byteLength(line) <= 1000));
});

test('with keepLast, a line that never ends takes bounded memory', async (t) => {
  const { seen, grown, kept } = await inChild(async ({ Process }) => {
    let [seen, grown] = [0, 0];
    const onLine = (piece) => {
      if ((seen += piece.length) % 2 ** 20 === 0)
        grown = Math.max(grown, process.memoryUsage().arrayBuffers);
    };
    const options = { onLine, keepLast: 10, maxLine: 65536 };
    const kept = await Process.output('head', ['-c', '100M', '/dev/zero'], options);
    return { seen, grown, kept: kept.unwrap() };
  });
  t.deepEqual([seen, kept], [100 * 2 ** 20, '\0'.repeat(10)]);
  t.true(grown < 20 * 2 ** 20);
});

test('keepLast keeps the end of each output, from a whole character on', async (t) => {
  const { lines, result } = await linesOf('seq 500000; printf aééé >&2', { keepLast: 5 });
  t.like(result.value, { stdout: '0000\n', stderr: 'éé', truncated: true });
  t.is(lines.length, 500_001);
  const whole = (await Process.output('seq', ['900000'])).unwrap();
  for (const keepLast of [0, 2048, 2 ** 20, 3e6, 1e9]) {
    const { stdout, truncated } = (await Process.run('seq', ['900000'], { keepLast })).unwrap();
    t.true(stdout === whole.slice(Math.max(0, whole.length - keepLast)));
    t.is(truncated, keepLast < whole.length);
  }
});

test('a line that maxOutput cuts short is not given', async (t) => {
  const { lines, result } = await linesOf('exec yes abc', { maxOutput: 10 });
  t.true(failsWith(t, result, 'ENOBUFS', /keepLast/).partial.truncated);
  t.deepEqual(lines, ['abc', 'abc']);
});

test('an onLine that throws ends the program, and the call rejects', async (t) => {
  const thrown = new RangeError('mine');
  let calls = 0;
  const onLine = () => {
    calls++;
    throw thrown;
  };
  for (const command of ['exec yes', 'printf last'])
    await t.throwsAsync(Process.output('sh', ['-c', command], { onLine }), { is: thrown });
  t.deepEqual([calls, children()], [2, []]);
});

test("onLine runs in its caller's async context, and can abort", async (t) => {
  const [storage, abort] = [new AsyncLocalStorage(), new AbortController()];
  const options = { signal: abort.signal, onLine: () => abort.abort(storage.getStore()) };
  const pending = storage.run('mine', Process.run, 'sh', ['-c', 'echo; exec sleep 100'], options);
  t.is(failsWith(t, await pending, 'ECANCELED').cause, 'mine');
});

test('options that could not work are refused', async (t) => {
  const run = (options) => Process.run('true', [], { onLine() {}, ...options });
  throwsTypeError(t, () => run({ onLine: true }), /onLine must be a function/);
  failsWith(t, await run({ stdout: 'ignore', stderr: 'inherit' }), 'EINVAL', /onLine needs/);
  failsWith(t, await run({ encoding: 'utf16le' }), 'EINVAL', /UTF-16/);
  failsWith(t, await run({ keepLast: 1, maxOutput: 1 }), 'EINVAL', /not both/);
  failsWith(t, await run({ maxLine: 0 }), 'EINVAL', /maxLine/);
});
