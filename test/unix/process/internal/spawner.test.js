import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Process, Unix } from 'core-unix';
import {
  callSource,
  children,
  closing,
  confiningLibrary,
  descriptors,
  eventually,
  failsWith,
  inChild,
  isRunning,
  kernelLocks,
  needs,
  open,
  procFields,
  refusingChildren,
  startNode,
  startWorker,
  tempFifo,
  tempFile,
  test,
} from '../../../helpers/index.js';

const waitingAt = (path, ...more) => ({
  prog: 'true',
  argv: ['true'],
  preexec: [{ kind: 'open', fd: 0, path, flags: ['O_RDONLY'] }, ...more],
});

const isInFifo = (pid) => /partner|fifo/.test(readFileSync(`/proc/${pid}/wchan`, 'utf8'));
const childInFifo = (parent) => eventually(() => children(parent).find(isInFifo));

async function confinements({ Process, Unix }, library) {
  const fs = process.getBuiltinModule('fs');
  const summary = (status, namespace) =>
    `${status.match(/^(CapBnd|NoNewPrivs|Seccomp).*/gm)} ${namespace.trim()}`;
  const script = 'cat /proc/self/status; echo %; readlink /proc/self/ns/uts';
  const look = async () => {
    const [reader, writer] = Unix.pipe().unwrap();
    const preexec = [{ kind: 'dup2', src: writer, dst: 1 }];
    const outputs = [(await Process.run('sh', ['-c', script])).value.stdout];
    for (const start of [Unix.forkExec, Unix.forkExecAsync]) {
      Unix.waitpidExn((await start({ prog: 'sh', argv: ['sh', '-c', script], preexec })).unwrap());
      const buffer = Buffer.alloc(9999);
      outputs.push(buffer.toString('utf8', 0, Unix.read(reader, buffer).unwrap()));
    }
    const own = summary(
      fs.readFileSync('/proc/thread-self/status', 'utf8'),
      fs.readlinkSync('/proc/thread-self/ns/uts'),
    );
    return [own, ...outputs.map((each) => summary(...each.split('%')))];
  };
  const before = await look();
  process
    .getBuiltinModule('assert')
    .throws(() => process.dlopen({ exports: {} }, library), /self-register/);
  return [before, await look()];
}

for (const [where, run] of [
  ['the main thread', (t, input) => inChild(confinements, { input })],
  ['a Worker', (t, input) => startWorker(t, confinements, input).result],
]) {
  needs(
    'root',
    'namespaces',
    'g++',
  )(`a child of ${where} is confined as that is now`, async (t) => {
    const [before, after] = await run(t, confiningLibrary(t));
    t.not(after[0], before[0]);
    t.deepEqual([before, after], [Array(4).fill(before[0]), Array(4).fill(after[0])]);
  });
}

test('any number of steps can wait, and hold up no other call', async (t) => {
  const fifo = tempFifo(t);
  const waiting = Array.from({ length: 20 }, () => Unix.forkExecAsync(waitingAt(fifo)));
  await eventually(() => children().filter(isInFifo).length === 20);
  t.true((await Unix.statAsync('/')).ok);
  t.is(await startWorker(t, ({ Unix }) => Unix.system('exit 5').value.code).result, 5);
  const writer = openSync(fifo, 'w');
  for (const started of await Promise.all(waiting)) Unix.waitpidExn(started.unwrap());
  closeSync(writer);
});

test("a waiting step does not hold another child's pipe open", async (t) => {
  const fifo = tempFifo(t);
  const cat = Process.spawn('cat', [], { stdin: 'pipe' }).unwrap();
  const waiting = Unix.forkExecAsync(waitingAt(fifo));
  await childInFifo();
  cat.stdin.end();
  t.is((await cat.wait()).value.code, 0);
  writeFileSync(fifo, '');
  Unix.waitpidExn((await waiting).unwrap());
});

test('a waiting step keeps a descriptor that its path names', async (t) => {
  const file = open(t, tempFile(t));
  for (const fd of [0, file.fd]) {
    const preexec = [{ kind: 'open', fd, path: `/dev/fd/${file.fd}`, flags: ['O_RDONLY'] }];
    const started = await Unix.forkExecAsync({ prog: 'true', argv: ['true'], preexec });
    t.is(started.andThen(Unix.waitpid).value?.code, 0);
  }
});

test('a lock that is closed straight after an async spawn is free', async (t) => {
  const path = tempFile(t);
  let free = 0;
  for (let round = 0; round < 20; round++) {
    const [first, second] = [open(t, path), open(t, path)];
    Unix.flock(first, 'exclusive').unwrap();
    const running = Process.run('true');
    first.close();
    if (Unix.flock(second, 'exclusive').value) free++;
    await running;
    second.close();
  }
  t.true(free > 10, `${free} of 20`); // The wait for the child is bounded.
});

needs('root')('a waiting child lets go of our locks without /proc', async (t) => {
  const body = async ({ Unix }, [root, program]) => {
    Unix.chroot(root).unwrap();
    const [first, second] = [0, 1].map(() => Unix.openfile('/lock', ['O_CREAT']).unwrap());
    Unix.flock(first, 'exclusive').unwrap();
    const abort = new AbortController();
    const waiting = Unix.forkExecAsync(program, { signal: abort.signal });
    first.close();
    const locked = await Unix.flockBlockingAsync(second, 'exclusive');
    abort.abort();
    return [locked.ok, (await waiting).error.code];
  };
  const input = [dirname(tempFifo(t)), waitingAt('/fifo')];
  t.deepEqual(await inChild(body, { input }), [true, 'ECANCELED']);
});

test('an abort ends a waiting step, and leaves no child', async (t) => {
  const abort = new AbortController();
  const waiting = Unix.forkExecAsync(waitingAt(tempFifo(t)), { signal: abort.signal });
  await childInFifo();
  abort.abort();
  failsWith(t, await waiting, 'ECANCELED');
  t.deepEqual(children(), []);
});

for (const [sent, fatal] of [
  ['SIGTERM', 'SIGTERM'],
  ['SIGINT', 'SIGINT'],
  ['SIGQUIT', 'SIGKILL'],
]) {
  test(`${sent} ends a child in a waiting step, with no core of ours`, async (t) => {
    const waiting = Unix.forkExecAsync(waitingAt(tempFifo(t)));
    process.kill(await childInFifo(), sent);
    t.is((await waiting).andThen(Unix.waitpid).value.signal, fatal);
  });
}

for (const name of ['forkExec', 'forkExecAsync']) {
  test(`a child that waits in ${name} keeps no lock of its dead parent`, async (t) => {
    const [path, fifo] = [tempFile(t), tempFifo(t)];
    const body = ({ Daemon, Unix }, [name, path, program]) =>
      Daemon.pidfile(path).map(() => Unix[name](program)).value;
    const parent = startNode(t, body, { input: [name, path, waitingAt(fifo)] });
    const child = await childInFifo(parent.pid);
    t.teardown(() => process.kill(child, 'SIGKILL'));
    t.not(kernelLocks(path).length, 0);
    parent.kill('SIGKILL');
    await parent.ended;
    t.deepEqual([kernelLocks(path), isRunning(child)], [[], true]);
  });
}

test('pdeathsig ends a child that is still in a waiting step', async (t) => {
  const program = waitingAt(tempFifo(t));
  program.preexec.unshift({ kind: 'pdeathsig', signal: 'SIGTERM' });
  const parent = startNode(t, ({ Unix }, each) => Unix.forkExecAsync(each), { input: program });
  const child = await childInFifo(parent.pid);
  parent.kill('SIGKILL');
  t.true(await eventually(() => !isRunning(child)));
});

const MORTAL = {
  prog: 'sleep',
  argv: ['sleep', '100'],
  preexec: [{ kind: 'pdeathsig', signal: 'SIGKILL' }],
};

// A SIGKILL that is already on its way would beat the SIGSTOP.
async function survives(pid) {
  process.kill(pid, 'SIGSTOP');
  return (await eventually(() => /^[TZX]/.exec(procFields(pid)?.State ?? 'X')))[0] === 'T';
}

test("pdeathsig waits for the process's end, and not for its exec", async (t) => {
  const body = async ({ Unix }, program) => {
    const pid = (await Unix.forkExecAsync(program)).unwrap();
    Unix.exec({ prog: 'sh', argv: ['sh', '-c', `echo ${pid}; read line`] });
  };
  const parent = startNode(t, body, { input: MORTAL });
  const pid = Number(await parent.line());
  t.true(await survives(pid));
  parent.stdin.end();
  await eventually(() => !isRunning(pid));
});

for (const name of ['forkExec', 'forkExecAsync']) {
  test(`pdeathsig from a Worker's ${name} waits for the process's end`, async (t) => {
    const start = async ({ Unix }, [name, program]) =>
      console.log(`${(await Unix[name](program)).unwrap()}`);
    const body = async (api, source) => {
      const { Worker } = process.getBuiltinModule('worker_threads');
      new Worker(source, { eval: true }).on('exit', () => console.log('ended'));
      process.stdin.resume();
    };
    const input = `(async () => { ${callSource(start, [name, MORTAL])} })()`;
    const parent = startNode(t, body, { input });
    const pid = Number(await parent.line());
    t.is(await parent.line(), 'ended');
    t.true(await survives(pid));
    parent.kill('SIGKILL');
    await eventually(() => !isRunning(pid));
  });
}

needs('root')('a spawn that changes ids leaves the process as dumpable as it asked', async (t) => {
  const body = async ({ Linux, Unix }, [fifo, waiting]) => {
    const program = { prog: 'true', argv: ['true'], preexec: waiting.preexec.slice(1) };
    const after = async (started) => {
      Unix.waitpidExn((await started).unwrap());
      return Linux.prGetDumpable().unwrap();
    };
    const seen = [await after(Unix.forkExec(program)), await after(Unix.forkExecAsync(program))];
    const started = Unix.forkExecAsync(waiting);
    Linux.prSetDumpable(false).unwrap();
    (await Unix.openfileAsync(fifo, ['O_WRONLY'])).unwrap();
    return [...seen, await after(started), await after(Unix.forkExec(program))];
  };
  const fifo = tempFifo(t);
  const input = [fifo, waitingAt(fifo, { kind: 'setuid', uid: 65534 })];
  t.deepEqual(await inChild(body, { input }), [true, true, false, false]);
});

test("an async child's failed calls leave the parent's errors alone", async (t) => {
  const searches = Array.from({ length: 50 }, () =>
    Unix.forkExecAsync({ prog: 'no-such-program', argv: ['x'] }),
  );
  const codes = new Set(Array.from({ length: 5000 }, () => Unix.rmdir('/dev/null/x').error.code));
  for (const { error } of await Promise.all(searches)) codes.add(error.code);
  t.deepEqual([...codes], ['ENOTDIR', 'ENOENT']);
});

needs('python3')('where memory cannot be shared, the child is a fork', async (t) => {
  const body = async ({ Process, Unix }) => {
    void [process.stdout, process.stderr];
    const missing = await Unix.forkExecAsync({ prog: '/no/such', argv: ['x'] });
    const { value } = await Process.run('id', ['-g'], { group: Unix.getgid() });
    return [missing.error.code, Number(value.stdout)];
  };
  const wrapper = refusingChildren('EINVAL', { sharing: true });
  t.deepEqual(await inChild(body, { wrapper }), ['ENOENT', process.getgid()]);
});

test('a start that fails leaves no descriptor', async (t) => {
  const [, writer] = closing(t, Unix.pipe());
  await Unix.sleepAsync('1ms');
  const before = descriptors();
  const failure = await Process.run('/no/such', [], {
    stdout: writer,
    pty: true,
    group: Unix.getgid(),
  });
  failsWith(t, failure, 'ENOENT');
  t.deepEqual([descriptors(), children()], [before, []]);
});
