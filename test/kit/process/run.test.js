import { randomBytes } from 'node:crypto';
import { Process, Span, Unix } from 'core-unix';
import { children, failsWith, test, throwsTypeError } from '../../helpers/index.js';

const shell = (command, options) => Process.run('sh', ['-c', command], options);

test('run gives the status, both outputs, the time and the usage', async (t) => {
  const done = (await shell('cat; echo é >&2; exit 3', { input: 'in' })).unwrap();
  t.like(done, { status: { code: 3 }, stdout: 'in', stderr: 'é\n', timedOut: false });
  t.true(done.elapsed instanceof Span && done.elapsed.sign() === 1);
  const { usage } = (await Process.run('python3', ['-c', 'b"x" * 200_000_000'])).unwrap();
  t.true(usage.maxrss > 190_000 && usage.stime.add(usage.utime).sign() === 1);
});

test('arguments never pass through a shell, and the input is empty by default', async (t) => {
  const args = ['$HOME', '; echo x', '*', ''];
  t.is((await Process.run('printf', ['[%s]', ...args])).value.stdout, '[$HOME][; echo x][*][]');
  t.is((await Process.run('cat')).value.stdout, '');
});

test('100 MB goes in and out of both outputs without deadlock', async (t) => {
  const input = Buffer.alloc(100_000_000, randomBytes(4099));
  const { stdout, stderr } = (
    await Process.run('tee', ['/dev/stderr'], { input, encoding: 'buffer' })
  ).unwrap();
  t.true(stdout.equals(input) && stderr.equals(input));
});

test('a child that reads none of its input is no error', async (t) => {
  t.is((await Process.run('true', [], { input: Buffer.alloc(1_000_000) })).value.status.code, 0);
});

test('a timeout keeps the output so far, though a grandchild holds the pipe', async (t) => {
  for (const ending of ['wait', 'exit']) {
    let done;
    for (let ms = 50; !done?.stdout; ms *= 2)
      done = (await shell(`sleep 100 & echo $!; ${ending}`, { timeout: Span.ofMs(ms) })).unwrap();
    t.true(Unix.kill(Number(done.stdout), 'SIGKILL').ok);
    t.true(done.timedOut);
  }
});

test('past maxOutput the child is stopped, and the error has what was kept', async (t) => {
  const { partial } = failsWith(
    t,
    await Process.run('yes', [], { maxOutput: 1000 }),
    'ENOBUFS',
    /maxOutput, 1000 bytes/,
  );
  t.is(partial.stdout, 'y\n'.repeat(500));
  t.is((await Process.run('printf', ['abc'], { maxOutput: 3 })).value.stdout, 'abc');
  t.deepEqual(children(), []);
});

test('an abort terminates the child, and one beforehand starts none', async (t) => {
  const abort = new AbortController();
  const pending = Process.run('sleep', ['100'], { signal: abort.signal });
  abort.abort('why');
  const { cause, partial } = failsWith(t, await pending, 'ECANCELED');
  t.deepEqual([cause, partial.status.signal], ['why', 'SIGTERM']);
  const refused = Process.run('sleep', ['100'], { signal: abort.signal });
  t.deepEqual(children(), []);
  failsWith(t, await refused, 'ECANCELED');
});

test('with a pty, the input is typed and ends', async (t) => {
  t.is(
    (await shell('test -t 0 && tr a b', { pty: true, input: 'aa\n' })).value.stdout,
    'aa\r\nbb\r\n',
  );
});

test('bad options say what is wrong', async (t) => {
  throwsTypeError(
    t,
    () => Process.run('true', [], { timeout: 5 }),
    /Process\.run: timeout must be a Span/,
  );
  failsWith(t, await Process.run('true', [], { input: '', stdin: 'inherit' }), 'EINVAL', /stdin/);
  failsWith(t, await Process.run('no-such-program'), 'ENOENT', /no-such-program/);
});
