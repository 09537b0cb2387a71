import { once } from 'node:events';
import { closeSync, openSync, readFileSync, realpathSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { Linux, Process } from 'core-unix';
import {
  accounts,
  children,
  eventually,
  failsWith,
  inChild,
  injecting,
  isRunning,
  needs,
  open,
  output,
  runNode,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
  waitingThreads,
} from '../../helpers/index.js';

const shell = (command, options) => Process.spawn('sh', ['-c', command], options).unwrap();
const printed = async (command, options) =>
  text(shell(command, { stdout: 'pipe', ...options }).stdout);
const firstLine = async ({ stdout }) => (await once(createInterface(stdout), 'line'))[0];

test('wait can be called many times, and a signal afterwards is ESRCH', async (t) => {
  const child = shell('exit 3');
  const statuses = [...(await Promise.all([child.wait(), child.wait()])), await child.wait()];
  t.deepEqual(
    statuses.map(({ value }) => value.code),
    [3, 3, 3],
  );
  failsWith(t, child.kill('SIGKILL'), 'ESRCH');
  t.deepEqual([inspect(child), child.toJSON().status.code], [`Child(${child.pid}, exited)`, 3]);
});

needs('root', 'namespaces')('a signal never reaches the next owner of the pid', async (t) => {
  const body = async ({ Process }) => {
    const first = Process.spawn('true', [], { setsid: true }).unwrap();
    await first.wait();
    process
      .getBuiltinModule('fs')
      .writeFileSync('/proc/sys/kernel/ns_last_pid', String(first.pid - 1));
    const second = Process.spawn('sleep', ['100'], { setsid: true }).unwrap();
    const { code } = first.kill('SIGKILL').error;
    await first.terminate({ group: true, killAfter: '0s' });
    second.kill('SIGUSR2');
    return [second.pid === first.pid, code, (await second.wait()).value.signal];
  };
  t.deepEqual(await inChild(body, { wrapper: ['unshare', '--pid', '--fork', '--mount-proc'] }), [
    true,
    'ESRCH',
    'SIGUSR2',
  ]);
});

test('no zombie, thread or pipe stays though nobody waits or reads', async (t) => {
  for (let i = 0; i < 50; i++)
    shell('echo unread', { stdin: 'pipe', stdout: 'pipe', stderr: 'pipe' });
  t.is(waitingThreads(), 0);
  await eventually(() => children().length === 0);
});

test('output is kept for a reader that comes after the end', async (t) => {
  const child = shell('echo late', { stdout: 'pipe' });
  await child.wait();
  t.is(await text(child.stdout), 'late\n');
});

test('the child gets only the descriptors named, even where their numbers cross', async (t) => {
  const [a, b, leaky] = ['a', 'b', ''].map((content) =>
    open(t, tempFile(t, content), ['O_RDONLY', 'O_KEEPEXEC']),
  );
  const listed = await printed(`cat /dev/fd/${b.fd} /dev/fd/${a.fd}; echo; ls /proc/$$/fd; :`, {
    fds: { [b.fd]: a, [a.fd]: b },
  });
  t.deepEqual(listed.trim().split('\n').sort(), ['0', '1', '2', `${a.fd}`, `${b.fd}`, 'ab'].sort());
  failsWith(t, Process.spawn('true', [], { fds: { 1: leaky } }), 'EINVAL', /fds/);
  throwsTypeError(
    t,
    () => Process.spawn('true', [], { stdout: 'pipes' }),
    /Process\.spawn.*did you mean 'pipe'/,
  );
});

test('cwd, env, ignore and a descriptor of ours reach the child', async (t) => {
  const [cwd, path] = [realpathSync(tempDir(t)), tempFile(t)];
  const stdout = openSync(path, 'w');
  await shell('pwd; echo $A; readlink /proc/$$/fd/0', {
    cwd,
    env: { extend: { A: 'x' } },
    stdin: 'ignore',
    stdout,
  }).wait();
  closeSync(stdout);
  t.is(readFileSync(path, 'utf8'), `${cwd}\nx\n/dev/null\n`);
  failsWith(
    t,
    Process.spawn('true', [], { cwd: '/no/such', stdout: 'pipe', pty: true }),
    'ENOENT',
    /chdir '\/no\/such'/,
  );
});

needs('root', 'namespaces')("user sets the ids and exactly that user's groups", async (t) => {
  const body = async ({ Process, Linux }) => {
    process.setgroups([77]);
    const ids = async (options) =>
      (await Process.run('grep', ['-E', '^(Uid|Gid|Groups)', '/proc/self/status'], options)).match({
        ok: ({ stdout }) => stdout.replace(/\s+/g, ' '),
        error: ({ message }) => message,
      });
    return [
      await ids({ user: 'ann' }),
      await ids({ user: 9, group: 'crew' }),
      await ids({ user: 'nobody here' }),
      Linux.prGetDumpable().value,
    ];
  };
  const [ann, unnamed, missing, dumpable] = await inChild(body, { wrapper: accounts(t) });
  t.is(ann, 'Uid: 1500 1500 1500 1500 Gid: 1500 1500 1500 1500 Groups: 1500 1600 1700 ');
  t.is(unnamed, 'Uid: 9 9 9 9 Gid: 1700 1700 1700 1700 Groups: 1700 ');
  t.regex(missing, /ENOENT.*no user 'nobody here'/);
  t.true(dumpable);
});

test('pty gives a controlling terminal that can be typed at and resized', async (t) => {
  const child = shell('stty size </dev/tty; stty -echo; echo ready; read a; stty size; cat', {
    pty: { rows: 30, cols: 100 },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const line = async () => (await lines.next()).value;
  t.deepEqual([await line(), await line()], ['30 100', 'ready']);
  Linux.setTerminalSize(child.pty, { rows: 5, cols: 6 }).unwrap();
  child.stdin.end('\nno newline');
  t.deepEqual([await line(), await line(), await line()], ['5 6', 'no newline', undefined]);
  t.is((await child.wait()).value.code, 0);
});

test('a child that prints 20 KB to its pty and exits at once loses none of it', async (t) => {
  for (let round = 0; round < 30; round++) {
    const child = shell('head -c 20000 /dev/zero', { pty: true });
    await child.wait();
    t.is((await text(child.stdout)).length, 20_000);
  }
});

test('terminate asks first, and kills what does not listen', async (t) => {
  t.is((await shell('exec sleep 100').terminate()).value.signal, 'SIGTERM');
  const deaf = shell('trap "" TERM; echo; exec sleep 100', { stdout: 'pipe' });
  await firstLine(deaf);
  t.is((await deaf.terminate({ killAfter: '10ms' })).value.signal, 'SIGKILL');
  const stopped = shell('exec sleep 100');
  stopped.kill('SIGSTOP');
  failsWith(t, await stopped.terminate({ group: true }), 'EINVAL', /setsid/);
  t.is((await stopped.terminate({ killAfter: '1h' })).value.signal, 'SIGTERM');
});

test('terminate with group kills a deaf member after the leader has gone', async (t) => {
  const child = shell(`sh -c 'trap "" TERM; echo $$; exec sleep 100' & wait`, {
    stdout: 'pipe',
    setsid: true,
  });
  const member = Number(await firstLine(child));
  t.is((await child.terminate({ group: true, killAfter: '50ms' })).value.signal, 'SIGTERM');
  await eventually(() => !isRunning(member));
});

test('disposal ends the child, and an aborted wait does not', async (t) => {
  const child = shell('exec sleep 100', { stdin: 'pipe', stdout: 'pipe' });
  const abort = new AbortController();
  const waiting = child.wait({ signal: abort.signal });
  abort.abort();
  failsWith(t, await waiting, 'ECANCELED');
  t.true(isRunning(child.pid));
  await child[Symbol.asyncDispose]();
  t.false(isRunning(child.pid));
});

test('a child keeps the process alive until it is unref-ed', async (t) => {
  const held = await runNode(({ Process }) => {
    const child = Process.spawn('sleep', ['0.05']).unwrap();
    process.on('exit', () => console.log(child.toJSON().status.kind));
  });
  t.is(held.stdout, 'exited\n');
  t.is(
    (
      await runNode(
        ({ Process }) =>
          void Process.spawn('sleep', ['1000'], { pdeathsig: 'SIGKILL' }).unwrap().unref(),
      )
    ).code,
    0,
  );
});

needs('strace')('a Child works without pidfd and close_range', async (t) => {
  const body = async ({ Process, Unix }) => {
    Unix.pipe({ closeOnExec: false });
    const child = Process.spawn('sleep', ['100']).unwrap();
    const { stdout } = (await Process.run('sh', ['-c', 'ls /proc/$$/fd; :'])).unwrap();
    return [(await child.terminate()).value.signal, child.kill().error.code, stdout];
  };
  const wrapper = injecting('pidfd_open:error=ENOSYS', 'close_range:error=ENOSYS');
  t.deepEqual(await inChild(body, { wrapper }), ['SIGTERM', 'ESRCH', '0\n1\n2\n']);
});

test('a child on a pty is not hung up for closing its descriptors', async (t) => {
  const command = 'exec </dev/null >/dev/null 2>&1; sleep 0.05; echo back >/dev/tty';
  const child = shell(command, { pty: true });
  t.deepEqual([await text(child.stdout), (await child.wait()).value.code], ['back\r\n', 0]);
  t.like((await Process.run('sh', ['-c', command], { pty: true })).value, {
    status: { code: 0 },
    stdout: 'back\r\n',
  });
});

test("one child's output can be the next one's input, and none is taken on the way", async (t) => {
  const first = shell('echo hello', { stdout: 'pipe' });
  const second = shell('sleep 0.05; wc -c', { stdin: first.stdout, stdout: 'pipe' });
  t.is(await text(second.stdout), '6\n');
  first.stdout.destroy();
});

test('output that nobody reads does not keep the process alive, and output that is read does', async (t) => {
  const unread = ({ Process }) =>
    void Process.spawn('sleep', ['1000'], { pty: true }).unwrap().unref();
  t.is((await runNode(unread)).code, 0);
  const read = ({ Process }) =>
    process
      .getBuiltinModule('stream/consumers')
      .text(
        Process.spawn('sh', ['-c', 'sleep 0.05; echo late'], { pty: true }).unwrap().unref().stdout,
      );
  t.is(await inChild(read), 'late\r\n');
});

test('terminating a group does not wait for zombies that nobody reaps', async (t) => {
  const body = async ({ Process, Linux }) => {
    Linux.prSetChildSubreaper(true);
    const child = Process.spawn('sh', ['-c', 'sleep 100 & echo; exec sleep 100'], {
      setsid: true,
      stdout: 'pipe',
    }).unwrap();
    await new Promise((resolve) => child.stdout.once('data', resolve));
    return (await child.terminate({ group: true, killAfter: '1h' })).value.signal;
  };
  t.is(await inChild(body), 'SIGTERM');
});

test('ref undoes unref, and holds nothing once the child has ended', async (t) => {
  const body = async ({ Process }) => {
    const ended = Process.spawn('true', []).unwrap();
    await ended.wait();
    ended.ref();
    const child = Process.spawn('sleep', ['0.05']).unwrap().unref().ref();
    process.on('exit', () => console.log(child.toJSON().status?.kind));
  };
  t.like(await runNode(body), { code: 0, stdout: 'exited\n' });
});

needs('root')('spawn takes a group by name or by id, with no user', async (t) => {
  const [name, , gid] = output('getent', ['group', '1']).split(':');
  for (const group of [name, Number(gid)]) {
    const child = Process.spawn('id', ['-g'], { group, stdout: 'pipe' }).unwrap();
    t.is(await text(child.stdout), `${gid}\n`);
    await child.wait();
  }
  failsWith(t, Process.spawn('id', [], { group: 'no-such-group' }), 'ENOENT', /no group/);
});
