// A tree's keeper in adversity.
import { Process } from 'core-unix';
import {
  eventually,
  inChild,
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
