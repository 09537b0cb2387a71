import { existsSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Process, Unix } from 'core-unix';
import {
  accounts,
  ambient,
  children,
  descriptors,
  eventually,
  failsWith,
  inChild,
  injecting,
  isRunning,
  needs,
  open,
  procFields,
  rounds,
  startNode,
  startWorker,
  tempDir,
  tempFifo,
  tempFile,
  test,
} from '../../helpers/index.js';

const isolated = needs('root', 'namespaces');

// Each runaway prints its pid once it has got away. The last of them ignores SIGTERM.
const RUNAWAYS = `
  setsid sh -c 'echo $$; exec sleep 100' &
  (env -i /bin/sh -c 'echo $$; exec /bin/sleep 100' &)
  (setsid sh -c 'trap "" TERM; echo $$; exec sleep 100' &)
`;

const linesOf = ({ stdout }) => createInterface(stdout)[Symbol.asyncIterator]();
const exists = (pid) => procFields(pid) !== undefined;

async function numbers(next, count) {
  const found = [];
  while (found.length < count) found.push(Number(await next()));
  if (!found.every((pid) => pid > 1)) throw new Error(`not pids: ${found}`);
  return found;
}

async function startTree(script, count, options) {
  const all = { tree: true, stdin: 'pipe', stdout: 'pipe', killAfter: '20ms', ...options };
  const child = Process.spawn('sh', ['-c', script], all).unwrap();
  const lines = linesOf(child);
  const line = async () => (await lines.next()).value;
  return { child, line, pids: await numbers(line, count) };
}

const ENDINGS = {
  terminate: (child) => child.terminate(),
  disposal: (child) => child[Symbol.asyncDispose](),
  'an abort': (child, abort) => (abort.abort(), child.wait()),
  'its own exit': (child) => (child.stdin.end(), child.wait()),
  'a kill of the program alone': (child) => (child.kill('SIGKILL').unwrap(), child.wait()),
};

for (const [name, end] of Object.entries(ENDINGS)) {
  test(`${name} ends every descendant, and no other tree`, async (t) => {
    const abort = new AbortController();
    const other = await startTree(`${RUNAWAYS} read line`, 3);
    const { child, pids } = await startTree(`${RUNAWAYS} read line`, 3, { signal: abort.signal });
    await end(child, abort);
    t.deepEqual([child.pid, ...pids].filter(exists), []);
    t.true(other.pids.every(isRunning));
    failsWith(t, child.kill(), 'ESRCH');
    await other.child.terminate();
  });
}

test('run ends a tree at its timeout, and at its exit though a daemon holds the pipe', async (t) => {
  const options = { tree: true, killAfter: '20ms' };
  const left = await Process.run('sh', ['-c', 'setsid sleep 100 & echo $!; exit 3'], options);
  t.like(left.value, { status: { code: 3 }, timedOut: false });
  t.false(exists(Number(left.value.stdout)));
  const late = await Process.run('sh', ['-c', `${RUNAWAYS} sleep 100`], {
    ...options,
    timeout: '100ms',
  });
  t.like(late.value, { status: { signal: 'SIGTERM' }, timedOut: true });
  t.deepEqual(late.value.stdout.split('\n').filter(Boolean).filter(exists), []);
});

test('each process gets killSignal once, and its clean-up is left to finish', async (t) => {
  const member = `sleep 100 & trap 'sh -c "sleep 0.05; echo cleaned"; exit' USR1; echo $$; wait`;
  const script = `(setsid sh -c "$M" &); sh -c "$M" & sh -c "$M" & wait`;
  const options = { killSignal: 'SIGUSR1', killAfter: '1h', env: { extend: { M: member } } };
  const { child, line, pids } = await startTree(script, 3, options);
  process.kill(pids[0], 'SIGSTOP');
  t.is((await child.terminate()).value.signal, 'SIGUSR1');
  t.deepEqual([await line(), await line(), await line()], Array(3).fill('cleaned'));
  t.is(await line(), undefined);
});

test('a second terminate can shorten the wait, but not lengthen it', async (t) => {
  const { child } = await startTree('trap "" TERM; echo $$; read line', 1);
  const waits = ['1h', '1ms', '1h'].map((killAfter) => child.terminate({ killAfter }));
  for (const { value } of await Promise.all(waits)) t.is(value.signal, 'SIGKILL');
});

const FORKERS = `
import os, signal, sys, threading, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
def hop():
    while os.fork() == 0: os.setsid()
    os._exit(0)
def breed():
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        if os.fork() == 0: time.sleep(0.05); os._exit(0)
for job in (hop, hop, breed):
    if os.fork() == 0: job()
print(os.getpid(), flush=True)
time.sleep(100)`;

// In a namespace of its own, which would end whatever got away.
needs(
  'root',
  'namespaces',
  'python3',
)('a tree that keeps forking still ends', async (t) => {
  const body = async ({ Process }, source) => {
    const options = { tree: true, stdout: 'pipe', killAfter: '50ms' };
    const child = Process.spawn('python3', ['-c', source], options).unwrap();
    await new Promise((resolve) => child.stdout.once('data', resolve));
    const { value } = await child.terminate();
    const left = process.getBuiltinModule('fs').readdirSync('/proc').filter(Number);
    return [value.signal, left];
  };
  const wrapper = ['unshare', '--pid', '--fork', '--kill-child', '--mount-proc'];
  t.deepEqual(await inChild(body, { input: FORKERS, wrapper }), ['SIGKILL', ['1']]);
});

needs('python3')(
  "a thread's children are found, and so are those of a zombie leader",
  async (t) => {
    const source = `
import ctypes, signal, subprocess, threading
def run():
    child = subprocess.Popen(['sh', '-c', 'sleep 100 & trap "echo asked; exit" TERM; echo $$; wait'])
    child.wait()
signal.signal(signal.SIGTERM, lambda *_: None)
threading.Thread(target=run).start()
ctypes.CDLL(None).pthread_exit(0)`;
    const options = { killAfter: '1h', env: { extend: { SOURCE: source } } };
    const { child, line } = await startTree('exec python3 -c "$SOURCE"', 1, options);
    const ending = child.terminate();
    t.is(await line(), 'asked');
    t.true((await ending).ok);
  },
);

const owner = async ({ Process }, { script, options }) => {
  Process.spawn('sh', ['-c', script], { tree: true, ...options }).unwrap();
};

for (const [name, victim] of [
  ['this process', (pid) => pid],
  ['its whole group', (pid) => -pid],
]) {
  test(`SIGKILL of ${name} ends the tree`, async (t) => {
    const input = { script: `${RUNAWAYS} echo $$; exec sleep 100`, options: { killAfter: '1h' } };
    const node = startNode(t, owner, { input, detached: true });
    const pids = [...(await numbers(node.line, 4)), ...children(node.pid)];
    process.kill(victim(node.pid), 'SIGKILL');
    t.true(await eventually(() => !pids.some(isRunning)));
  });
}

test('pdeathsig is the first signal when this process has gone', async (t) => {
  const script = 'sleep 100 & trap "echo parted; exit" USR2; echo $$; wait';
  const node = startNode(t, owner, { input: { script, options: { pdeathsig: 'SIGUSR2' } } });
  await node.line();
  node.kill('SIGKILL');
  t.is(await node.line(), 'parted');
});

test('the tree ends with its owner though another process has the socket', async (t) => {
  const body = async ({ Process }) => {
    const fs = process.getBuiltinModule('fs');
    const before = new Set(fs.readdirSync('/proc/self/fd'));
    const kept = Process.spawn('sleep', ['100'], { tree: true }).unwrap();
    const isSocket = (fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.fstatSync(fd).isSocket();
    const sockets = [...before, ...fs.readdirSync('/proc/self/fd')].map(Number).filter(isSocket);
    const fds = Object.fromEntries(sockets.map((fd, i) => [100 + i, fd]));
    console.log(`${kept.pid}\n${Process.spawn('sleep', ['100'], { fds }).unwrap().pid}`);
  };
  const node = startNode(t, body);
  const [kept, holder] = await numbers(node.line, 2);
  t.teardown(() => process.kill(holder, 'SIGKILL'));
  node.kill('SIGKILL');
  t.true(await eventually(() => !isRunning(kept)));
});

test('a tree works from a Worker, and ends with it', async (t) => {
  const body = async ({ Process }) => {
    const ran = await Process.run('sh', ['-c', 'exit 4'], { tree: true });
    const child = Process.spawn('sleep', ['100'], { tree: true }).unwrap();
    return [ran.value.status.code, child.pid];
  };
  const worker = startWorker(t, body);
  const [code, pid] = await worker.result;
  const keeper = Number(procFields(pid).PPid);
  t.deepEqual([code, isRunning(pid)], [4, true]);
  await worker.terminate();
  t.is((await Unix.waitpidAsync(keeper)).value.code, 0);
  t.false(exists(pid));
});

test("pid, status, usage, group and descendants are the program's own", async (t) => {
  const ballast = Buffer.alloc(100 << 20, 1);
  const { child, pids } = await startTree(`echo $$; ${RUNAWAYS} read line; kill -USR1 $$`, 4);
  t.is(child.pid, pids[0]);
  t.is(procFields(child.pid).NSpgid, procFields('self').NSpgid);
  const sorted = (list) => String(list.toSorted());
  t.true(await eventually(() => sorted(child.descendants().value) === sorted(pids.slice(1))));
  child.stdin.end();
  t.is((await child.wait()).value.signal, 'SIGUSR1');
  t.true(child.usage.maxrss > 0 && child.usage.maxrss * 1024 < ballast.length / 10);
  t.deepEqual(child.descendants().value, []);
});

test('without tree, descendants are those that have not been orphaned', async (t) => {
  const script = 'sleep 100 & echo $!; (sleep 100 & echo $!); echo $$; wait';
  const { child, pids } = await startTree(script, 3, { tree: false, setsid: true });
  t.deepEqual(child.descendants().value, [pids[0]]);
  await child.terminate({ group: true });
});

test('the program starts just as it would without tree', async (t) => {
  const script = `ls /proc/$$/fd; cat <&5; pwd; umask; ulimit -n; echo "$0 $1" \${#BIG}; env | sort | cksum
    grep -E '^(Sig(Blk|Ign)|Cap|NoNewPrivs|Uid|Groups)' /proc/self/status`;
  const path = tempFile(t, 'passed\n');
  const look = async (tree) => {
    const { value } = await Process.run('sh', ['-c', script, 'zero', ''], {
      tree,
      cwd: '/usr',
      env: { extend: { BIG: 'x'.repeat(100_000), MORE: 'y'.repeat(100_000) } },
      fds: { 5: open(t, path) },
      preexec: [
        { kind: 'umask', mask: 0o27 },
        { kind: 'rlimit', resource: 'RLIMIT_NOFILE', cur: 77, max: 77 },
        { kind: 'signalIgnore', signal: 'SIGHUP' },
        { kind: 'dup2', src: open(t, path), dst: 8 },
      ],
    });
    return value.stdout + value.stderr;
  };
  const plain = await look(false);
  t.regex(plain, /^0\n1\n2\n5\n8\npassed\n\/usr\n0027\n77\nzero {2}100000\n/);
  t.is(await look(true), plain);
});

test('the keeper holds nothing of ours, and no signal but SIGKILL moves it', async (t) => {
  const { child } = await startTree('echo $$; read line', 1, { cwd: tempDir(t) });
  const keeper = Number(procFields(child.pid).PPid);
  await eventually(() => readlinkSync(`/proc/${keeper}/cwd`) === '/');
  const held = descriptors(keeper).map((line) => line.replace(/^\d+ -> |:\[\d+\]/g, ''));
  t.deepEqual(held.sort(), ['/proc', 'anon_inode:[signalfd]', 'socket']);
  t.true(parseInt(procFields(keeper).VmRSS) < 200);
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGTSTP']) process.kill(keeper, signal);
  child.stdin.end('\n');
  t.is((await child.wait()).value.code, 0);
});

test('killing the keeper kills the program, and is an error', async (t) => {
  const { child } = await startTree('echo $$; exec sleep 100', 1);
  process.kill(Number(procFields(child.pid).PPid), 'SIGKILL');
  failsWith(t, await child.wait(), 'ECHILD', /keeper died.*SIGKILL/);
  t.true(await eventually(() => !isRunning(child.pid)));
});

test('a shell on a pty leads its session, and its background jobs end with it', async (t) => {
  const input = 'sleep 100 & echo "job $! of $$ on $(ps -o sid= -p $$)"\nexit\nexit\n';
  const { value } = await Process.run('sh', ['-i'], { tree: true, pty: true, input });
  const [, job, shell, session] = /job (\d+) of (\d+) on +(\d+)/.exec(value.stdout);
  t.deepEqual([exists(job), session], [false, shell]);
});

test('a failed or a stuck start is reported as without tree', async (t) => {
  for (const start of [Process.spawn, Process.spawnAsync, Process.run]) {
    failsWith(t, await start('no-such-program', [], { tree: true }), 'ENOENT', /execve/);
    t.is((await start('true', [], { tree: true, cwd: '/nowhere' })).error.step, 'chdir');
    failsWith(t, await start('true', [], { tree: true, user: 'no such user' }), 'ENOENT');
  }
  const preexec = [{ kind: 'open', fd: 0, path: tempFifo(t), flags: ['O_RDONLY'] }];
  const late = await Process.run('true', [], { tree: true, preexec, timeout: '1ms' });
  t.like(late.value, { timedOut: true, status: { signal: 'SIGTERM' } });
  t.deepEqual(children(), []);
});

test('trees that start and end at once keep their own results', async (t) => {
  const codes = Array.from({ length: 10 + rounds(200) }, (_, i) => i % 200);
  const runs = codes.map((code) =>
    Process.run('sh', ['-c', `sleep 100 & exit ${code}`], { tree: true }),
  );
  t.deepEqual(
    (await Promise.all(runs)).map(({ value }) => value.status.code),
    codes,
  );
});

const compare = async ({ Process }, options) => {
  const command = ['grep', ['-E', '^(Uid|Gid|Groups|Cap)', '/proc/self/status']];
  const look = async (tree) => {
    const ran = await Process.run(...command, { ...options, tree });
    const spawned = Process.spawn(...command, { ...options, tree, stdout: 'pipe' });
    return [ran.value?.stdout ?? ran.error.code, String(await spawned.value?.stdout.toArray())];
  };
  return [await look(false), await look(true)];
};

isolated('user works with tree, for root and for a holder of capabilities', async (t) => {
  for (const wrapper of [accounts(t), [...accounts(t), ...ambient('setuid', 'setgid', 'kill')]]) {
    const [plain, kept] = await inChild(compare, { input: { user: 'high' }, wrapper });
    t.regex(plain[0], /^Uid:\t4000000000/);
    t.deepEqual(kept, [plain[0], plain[0]]);
  }
});

isolated("the steps have the caller's capabilities, neither more nor fewer", async (t) => {
  const body = async ({ Linux, Process, Unix }, [uid, permitted]) => {
    Linux.prSetKeepcaps(true).unwrap();
    Unix.setuid(uid).unwrap();
    Linux.capset({ effective: permitted, permitted, inheritable: [] }).unwrap();
    const preexec = [{ kind: 'chroot', path: '/' }];
    const look = async (tree) => {
      const ran = await Process.run('grep', ['^Cap', '/proc/self/status'], { preexec, tree });
      return ran.value?.stdout ?? ran.error.code;
    };
    return [await look(false), await look(true)];
  };
  t.deepEqual(await inChild(body, { input: [0, ['CAP_SETUID', 'CAP_SETGID']] }), [
    'EPERM',
    'EPERM',
  ]);
  const [plain, kept] = await inChild(body, { input: [1500, ['CAP_SYS_CHROOT']] });
  t.regex(plain, /^CapInh:\t0+\nCapPrm:\t0+\n/);
  t.is(kept, plain);
});

isolated('a process that the keeper may not signal is EPERM, not a hang', async (t) => {
  const body = async ({ Process, Unix }) => {
    const [stdin, hold] = Unix.pipe().value;
    const options = { tree: true, killAfter: '1ms', stdin, stdout: 'pipe' };
    const other = Process.spawn('cat', [], { ...options, user: 'high' }).unwrap();
    const refused = (await other.terminate()).error;
    const script = 'setpriv --reuid=1600 sh -c "echo; exec cat <&3" & read line <&4';
    const [go, release] = Unix.pipe().value;
    const leaver = Process.spawn('sh', ['-c', script], { ...options, fds: { 3: stdin, 4: go } });
    await new Promise((resolve) => leaver.value.stdout.once('data', resolve));
    release.close();
    const left = (await leaver.value.wait()).error;
    hold.close();
    const named = refused.message.includes(`process ${other.pid} `);
    return [refused.code, named, left.code, (await other.wait()).value.code];
  };
  const wrapper = [...accounts(t), ...ambient('setuid', 'setgid')];
  t.deepEqual(await inChild(body, { wrapper }), ['EPERM', true, 'EPERM', 0]);
});

const endRunaways = async ({ Process }, script) => {
  const all = { tree: true, stdout: 'pipe', killAfter: '1h' };
  const child = Process.spawn('sh', ['-c', script], all).unwrap();
  await new Promise((resolve) => child.stdout.once('data', resolve));
  const count = child.descendants().unwrap().length;
  return [count, (await child.terminate()).value.signal];
};
const NESTED = 'setsid sh -c "sleep 100 & echo; wait" & wait';

needs('strace')('a tree works where a memfd cannot be run, and without pidfds', async (t) => {
  const wrapper = injecting(
    'execveat:error=EACCES:when=1',
    'pidfd_open:error=ENOSYS',
    'pidfd_send_signal:error=ENOSYS',
    'close_range:error=ENOSYS',
  );
  t.deepEqual(await inChild(endRunaways, { input: NESTED, wrapper }), [2, 'SIGTERM']);
});

needs('strace')('a tree works on a kernel that does not list children', async (t) => {
  const wrapper = [...injecting('openat:error=ENOENT'), '-P', 'thread-self/children'];
  t.deepEqual(await inChild(endRunaways, { input: NESTED, wrapper }), [2, 'SIGTERM']);
});

const refusal = async ({ Process }, path) =>
  (await Process.run('touch', [path], { tree: true })).error.message;

needs(
  'root',
  'namespaces',
  'strace',
)('a tree that cannot be kept is not started', async (t) => {
  const input = join(tempDir(t), 'made');
  const foreign = ['unshare', '--pid', '--fork'];
  t.regex(await inChild(refusal, { input, wrapper: foreign }), /tree needs.*\/proc/);
  const wrapper = injecting('execveat:error=EACCES');
  t.regex(await inChild(refusal, { input, wrapper }), /EACCES.*tree needs to start a keeper/);
  t.false(existsSync(input));
});

test('disposing of a shell on a pty ends its background jobs too', async (t) => {
  const child = Process.spawn('sh', ['-i'], { tree: true, pty: true }).unwrap();
  child.stdin.write('sleep 100 & echo "job $!."\n');
  let screen = '';
  child.stdout.on('data', (chunk) => (screen += chunk));
  await eventually(() => /job \d+\./.test(screen));
  const [, job] = /job (\d+)\./.exec(screen);
  t.true(exists(job));
  await child[Symbol.asyncDispose]();
  t.deepEqual([exists(job), exists(child.pid)], [false, false]);
});
