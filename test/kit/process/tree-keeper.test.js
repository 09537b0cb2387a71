// A tree's keeper in adversity.
import { Process } from 'core-unix';
import {
  ambient,
  eventually,
  inChild,
  injecting,
  isRunning,
  needs,
  procFields,
  startNode,
  test,
} from '../../helpers/index.js';

async function stopKeeperOf(pid) {
  const keeper = Number(procFields(pid).PPid);
  await eventually(() => procFields(keeper).State.startsWith('S'));
  process.kill(keeper, 'SIGSTOP');
  await eventually(() => procFields(keeper).State.startsWith('T'));
}

test('a stopped keeper still ends its tree, on request and with its owner', async (t) => {
  const node = startNode(t, ({ Process }) => {
    console.log(String(Process.spawn('sleep', ['100'], { tree: true }).value.pid));
  });
  const pid = Number(await node.line());
  await stopKeeperOf(pid);
  node.kill('SIGKILL');
  t.true(await eventually(() => !isRunning(pid)));

  const child = Process.spawn('sleep', ['100'], { tree: true }).unwrap();
  await stopKeeperOf(child.pid);
  t.is((await child.terminate()).value.signal, 'SIGTERM');
});

needs('python3')('a stop for a tracer is not the end of the program', async (t) => {
  const source = `import ctypes, os
ctypes.CDLL(None).ptrace(0, 0, 0, 0)  # PTRACE_TRACEME
os.execvp('sh', ['sh', '-c', 'exit 7'])`;
  const { value } = await Process.run('python3', ['-c', source], { tree: true });
  t.deepEqual(value.status, { kind: 'exited', code: 7 });
});

test("a fork neither signals its parent's tree nor takes its status", async (t) => {
  const body = async ({ Process, Unix }) => {
    const running = Process.spawn('sleep', ['100'], { tree: true }).unwrap();
    const forked = Unix.fork().unwrap();
    if (forked.kind === 'inTheChild')
      Unix.exitImmediately(running.kill('SIGKILL').error?.code === 'ESRCH' ? 0 : 1);
    return [Unix.waitpid(forked.pid).value.code, (await running.terminate()).value.signal];
  };
  t.deepEqual(await inChild(body, { flags: ['--single-threaded'] }), [0, 'SIGTERM']);
});

test('a standard descriptor that is closed here is closed in the child', async (t) => {
  const body = async ({ Process }, options) => {
    const fs = process.getBuiltinModule('fs');
    await Process.run('true');
    fs.closeSync(0);
    const script = 'test -e /proc/$$/fd/0';
    return (await Process.spawn('sh', ['-c', script], options).value.wait()).value.code;
  };
  for (const input of [{ tree: true }, { stdout: 'pipe' }]) t.is(await inChild(body, { input }), 1);
});

needs('root')("the steps have the caller's fsuid and fsgid", async (t) => {
  const body = async ({ Linux, Process }, paths) => {
    Linux.setfsgid(1600).unwrap();
    Linux.setfsuid(1500).unwrap();
    const opens = (tree) => async (path) => {
      const preexec = [{ kind: 'open', fd: 0, path, flags: ['O_RDONLY'] }];
      return (await Process.run('true', [], { tree, preexec })).error?.code;
    };
    return Promise.all([...paths.map(opens(false)), ...paths.map(opens(true))]);
  };
  const input = ['/proc/self/status', '/proc/slabinfo'];
  t.deepEqual(await inChild(body, { input }), [undefined, 'EACCES', undefined, 'EACCES']);
});

needs(
  'root',
  'namespaces',
  'strace',
)('pids that are reused during a sweep are spared', async (t) => {
  const body = async ({ Process }) => {
    const fs = process.getBuiltinModule('fs');
    const { execFileSync, spawn } = process.getBuiltinModule('child_process');
    const { once } = process.getBuiltinModule('events');
    const until = (condition) =>
      execFileSync('sh', ['-c', `until ${condition}; do sleep 0.01; done`]);
    const pidsFrom = async ({ stdout }) =>
      String(await once(stdout, 'data'))
        .split(' ')
        .map(Number);
    const family = `sleep 100 & trap 'kill $!; wait; exit' TERM; echo $$ $!; wait`;
    const script = 'trap : TERM; sh -c "$0" & wait; wait';
    const child = Process.spawn('sh', ['-c', script, family], { tree: true, stdout: 'pipe' }).value;
    const [parent, leaf] = await pidsFrom(child);
    const keeper = fs.readFileSync(`/proc/${child.pid}/stat`, 'latin1').split(' ')[3];
    const ending = child.terminate({ killAfter: '1h' });
    until(`[ ! -e /proc/${parent} ]`);

    const reuse = (pid) => `echo ${pid - 1} >/proc/sys/kernel/ns_last_pid`;
    const twin = `${reuse(leaf)}; sleep 100 & echo $$ $!; read line; kill -KILL $!; wait $!`;
    const stranger = spawn('sh', ['-c', `${reuse(parent)}; sh -c "$0"; exit $?`, twin]);
    const reused = String(await pidsFrom(stranger)) === String([parent, leaf]);
    const waking = setInterval(() => spawn('sh', ['-c', `kill -CONT ${keeper}`]), 20);
    await ending;
    clearInterval(waking);
    stranger.stdin.end();
    return [reused, (await once(stranger, 'exit'))[0]];
  };
  // The keeper stops once the leaf's parent has been signalled: each process gets a SIGCONT too.
  const stopping = injecting('pidfd_send_signal:signal=SIGSTOP:when=3');
  const wrapper = ['unshare', '--pid', '--fork', '--kill-child', '--mount-proc', ...stopping];
  t.deepEqual(await inChild(body, { wrapper }), [true, 128 + 9]);
});

needs('root', 'python3')("another user's zombie is no survivor", async (t) => {
  // The ballast makes the parent slow to die.
  const input = `import os, time
if os.fork() == 0: os.setuid(1600); os._exit(0)
os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
ballast = b'x' * (200 << 20)
print(flush=True)
time.sleep(100)`;
  const body = async ({ Process }, source) => {
    const child = Process.spawn('python3', ['-c', source], { tree: true, stdout: 'pipe' }).value;
    await new Promise((resolve) => child.stdout.once('data', resolve));
    return (await child.terminate({ killSignal: 'SIGKILL' })).unwrap().signal;
  };
  t.is(await inChild(body, { input, wrapper: ambient('setuid') }), 'SIGKILL');
});

needs('root')("a survivor is named, and the program's status is kept", async (t) => {
  const body = async ({ Process, Unix }) => {
    const [input, hold] = Unix.pipe().value;
    const script = `echo $(setpriv --reuid=1600 sh -c 'echo $$; exec cat <&3 >/dev/null' &); exit 5`;
    const options = { tree: true, killAfter: '1ms', fds: { 3: input } };
    const { message, partial } = (await Process.run('sh', ['-c', script], options)).error;
    const child = Process.spawn('sh', ['-c', script], { ...options, stdout: 'ignore' }).value;
    Unix.wait('any').unwrap(); // It takes the keeper's status.
    const { error } = await child.wait();
    hold.close();
    const named = message.includes(`process ${Number(partial.stdout)} is still running`);
    return [named, partial.status.code, error?.code, child.status.code];
  };
  t.deepEqual(await inChild(body, { wrapper: ambient('setuid') }), [true, 5, 'EPERM', 5]);
});

needs('root')('a limit that stops a tree from starting is the cause given', async (t) => {
  const body = async ({ Process, Unix }) => {
    const under = (resource, cur) => {
      const before = Unix.RLimit.get(resource).unwrap();
      Unix.RLimit.set(resource, { cur, max: before.max }).unwrap();
      const { error } = Process.spawn('true', [], { tree: true, env: { replace: {} } });
      Unix.RLimit.set(resource, before).unwrap();
      return error.message;
    };
    const threads = process.getBuiltinModule('fs').readdirSync('/proc/self/task').length;
    process.setuid(2_000_000 + process.pid);
    return [
      under('RLIMIT_FSIZE', 0),
      under('RLIMIT_FSIZE', 4096),
      under('RLIMIT_NPROC', threads + 1),
    ];
  };
  const [plan, keeper, program] = await inChild(body);
  for (const message of [plan, keeper]) t.regex(message, /^EFBIG.*RLIMIT_FSIZE/);
  t.regex(program, /^EAGAIN.*could not make a process/);
});

test('a program in a group of its own can be suspended', async (t) => {
  const preexec = [{ kind: 'setpgid', pgid: 0 }];
  const child = Process.spawn('sleep', ['100'], { tree: true, preexec }).unwrap();
  t.not(procFields(procFields(child.pid).PPid).NSpgid, procFields('self').NSpgid);
  child.kill('SIGTSTP').unwrap();
  t.true(await eventually(() => procFields(child.pid).State.startsWith('T')));
  t.is((await child.terminate()).value.signal, 'SIGTERM');
});
