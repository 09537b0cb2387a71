import { getEventListeners, once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { Process } from 'core-unix';
import {
  children,
  eventually,
  failsWith,
  inChild,
  isRunning,
  needs,
  open,
  SLOW_FS,
  slowFs,
  tempDir,
  tempFifo,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const FORMS = [Process.spawn, Process.spawnAsync];
const linesOf = ({ stdout }) => createInterface(stdout)[Symbol.asyncIterator]();

function toolIn(t, name = 'tool') {
  const directory = tempDir(t);
  writeFileSync(join(directory, name), `#!/bin/sh\necho ${directory}`, { mode: 0o755 });
  return directory;
}

test('status and usage are there once it has ended', async (t) => {
  for (const spawn of FORMS) {
    const script = 'read line; head -c 30000000 /dev/zero | sha1sum >/dev/null; exit 3';
    const child = (await spawn('sh', ['-c', script], { stdin: 'pipe' })).unwrap();
    t.deepEqual([child.status, child.usage], [undefined, undefined]);
    child.stdin.end();
    t.is((await child.wait()).value, child.status);
    t.is(child.status.code, 3);
    t.true(child.usage.utime.toNs() + child.usage.stime.toNs() > 0n);
  }
});

test('an abort terminates the child and its group, by killSignal and then SIGKILL', async (t) => {
  for (const spawn of FORMS) {
    const abort = new AbortController();
    const script =
      'trap "" USR1; sleep 100 & trap "echo asked" USR1; echo $!; until wait; do :; done';
    const options = { stdout: 'pipe', setsid: true, killSignal: 'SIGUSR1', killAfter: '1h' };
    const child = (await spawn('sh', ['-c', script], { ...options, signal: abort.signal })).value;
    const lines = linesOf(child);
    const grandchild = Number((await lines.next()).value);
    abort.abort();
    t.is((await lines.next()).value, 'asked');
    t.is((await child.terminate({ group: true, killAfter: '0s' })).value.signal, 'SIGKILL');
    t.true(await eventually(() => !isRunning(grandchild)));
  }
});

test('killAfter at the start is the default of an abort and of terminate', async (t) => {
  const abort = new AbortController();
  const preexec = [{ kind: 'signalIgnore', signal: 'SIGTERM' }];
  const start = (signal) => Process.spawn('sleep', ['100'], { preexec, killAfter: '1ms', signal });
  const [aborted, terminated] = [start(abort.signal).value, start().value];
  abort.abort();
  t.is((await aborted.wait()).value.signal, 'SIGKILL');
  t.is((await terminated.terminate()).value.signal, 'SIGKILL');
});

test('a signal that has aborted starts nothing, and one that never does is let go', async (t) => {
  const path = join(tempDir(t), 'made');
  for (const spawn of FORMS) {
    const refused = await spawn('touch', [path], { signal: AbortSignal.abort('why') });
    t.is(failsWith(t, refused, 'ECANCELED').cause, 'why');
    const { signal } = new AbortController();
    await (await spawn('true', [], { signal })).value.wait();
    t.deepEqual(getEventListeners(signal, 'abort'), []);
    throwsTypeError(t, () => spawn('true', [], { signal: 'SIGTERM' }), /AbortSignal/);
  }
  t.false(existsSync(path));
});

test('spawnAsync leaves nothing after a failed or an aborted start', async (t) => {
  const streams = { stdout: 'pipe', pty: true };
  failsWith(t, await Process.spawnAsync('no-such-program', [], streams), 'ENOENT');
  failsWith(t, await Process.spawnAsync('true', [], { user: 'no such user' }), 'ENOENT');
  const abort = new AbortController();
  const preexec = [{ kind: 'open', fd: 0, path: tempFifo(t), flags: ['O_RDONLY'] }];
  const waiting = Process.spawnAsync('true', [], { ...streams, preexec, signal: abort.signal });
  abort.abort();
  failsWith(t, await waiting, 'ECANCELED');
  t.deepEqual(children(), []);
});

test('a pending spawnAsync keeps the process alive', async (t) => {
  const body = async ({ Process }) => (await (await Process.spawnAsync('true')).value.wait()).value;
  t.deepEqual(await inChild(body), { kind: 'exited', code: 0 });
});

needs(...SLOW_FS)('the loop runs while spawnAsync waits for a disk', async (t) => {
  const disk = await slowFs(t, { tool: '#!/bin/sh\necho ran' });
  const held = await disk.hold('open');
  const starting = Process.spawnAsync(disk.path('tool'), [], { stdout: 'pipe' });
  await held.arrived();
  await held.release();
  const child = (await starting).unwrap();
  t.is(await text(child.stdout), 'ran\n');
  await child.wait();
});

test("stderr: 'stdout' shares one open file, in the order of writing", async (t) => {
  const command = ['sh', ['-c', 'echo 1; echo 2 >&2; echo 3']];
  const { value } = await Process.run(...command, { stderr: 'stdout' });
  t.deepEqual([value.stdout, value.stderr], ['1\n2\n3\n', '']);
  const path = tempFile(t);
  const child = Process.spawn(...command, { stdout: open(t, path), stderr: 'stdout' }).value;
  await child.wait();
  t.deepEqual([readFileSync(path, 'utf8'), child.stderr], ['1\n2\n3\n', undefined]);
  const ignored = await Process.run(...command, { stdout: 'ignore', stderr: 'stdout' });
  t.like(ignored.value, { stdout: '', stderr: '', status: { code: 0 } });
  throwsTypeError(t, () => Process.spawn('true', [], { stdout: 'stdout' }), /stdout must be/);
});

test("searchPath is a list, or the child's own PATH", async (t) => {
  const [first, second] = [toolIn(t), toolIn(t)];
  const found = async (options) => (await Process.run('tool', [], options)).unwrap().stdout.trim();
  t.is(await found({ searchPath: ['/nowhere', second, first] }), second);
  t.is(await found({ searchPath: ['.'], cwd: first }), first);
  const PATH = `/a=b:${first}:${second}`;
  const forms = [{ extend: { PATH } }, { replace: { PATH } }, { replaceRaw: [`PATH=${PATH}`] }];
  for (const env of forms) t.is(await found({ searchPath: 'env', env }), first);
  for (const env of [undefined, { replace: {} }, { override: { PATH: undefined } }]) {
    t.true((await Process.run('true', [], { searchPath: 'env', env })).ok);
  }
  failsWith(t, await Process.run('true', [], { searchPath: [] }), 'ENOENT');
  throwsTypeError(t, () => Process.spawn('true', [], { searchPath: '/bin' }), /searchPath/);
});

test("ENOENT mentions searchPath only when the program is in the child's PATH", async (t) => {
  const directory = toolIn(t);
  for (const start of [...FORMS, Process.run]) {
    const env = { extend: { PATH: directory } };
    failsWith(t, await start('tool', [], { env }), 'ENOENT', /searchPath: 'env'/);
    const relative = { cwd: directory, env: { extend: { PATH: '.' } } };
    failsWith(t, await start('tool', [], relative), 'ENOENT', /searchPath/);
    t.notRegex(failsWith(t, await start('other', [], { env }), 'ENOENT').message, /searchPath/);
  }
});

test('resize reaches the program as SIGWINCH', async (t) => {
  const script = 'sleep 100 & trap "stty size; kill $!; exit" WINCH; echo ready; wait';
  const child = Process.spawn('sh', ['-c', script], { pty: true }).unwrap();
  const lines = linesOf(child);
  await lines.next();
  failsWith(t, child.resize({ rows: -1, cols: 1 }), 'EINVAL');
  child.resize({ rows: 50, cols: 132 }).unwrap();
  t.is((await lines.next()).value, '50 132');
  await Promise.all([child.wait(), child.stdout.closed || once(child.stdout, 'close')]);
  failsWith(t, child.resize({ rows: 1, cols: 1 }), 'EBADF');
  const plain = Process.spawn('true').unwrap();
  failsWith(t, plain.resize({ rows: 1, cols: 1 }), 'ENOTTY', /without pty/);
  await plain.wait();
});
