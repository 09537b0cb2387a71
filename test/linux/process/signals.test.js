import { execFileSync, spawnSync } from 'node:child_process';
import { Linux, Signal, Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  inChild,
  needs,
  procFields,
  python,
  runNode,
  start,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const RT = Signal.ofString('RTMIN+1').unwrap();
const watch = (t, ...args) => closing(t, Linux.Signals.watch(...args));
const next = async (signals) => (await signals.readAsync()).unwrap();
const raise = (signal, value = 0) => Linux.sigqueue(process.pid, signal, value).unwrap();

function drain(signals) {
  const infos = [];
  for (let info; (info = signals.tryRead().unwrap());) infos.push(info);
  return infos;
}

test('a signal tells who sent it', async (t) => {
  const signals = watch(t, ['SIGHUP']);
  const sender = start(t, 'sh', ['-c', `kill -HUP ${process.pid}`]);
  t.deepEqual(await next(signals), {
    signal: 'SIGHUP',
    pid: sender.pid,
    uid: process.getuid(),
    code: 'SI_USER',
    value: undefined,
  });
});

needs('root', 'python3')("the uid is the sender's real one", async (t) => {
  const signals = watch(t, ['SIGUSR2']);
  python(t, `import os; os.setresuid(65534, 0, 0); os.kill(${process.pid}, 12)`);
  t.like(await next(signals), { signal: 'SIGUSR2', uid: 65534 });
});

needs('python3')('a burst of queued signals arrives whole and in order', async (t) => {
  const signals = watch(t, [RT]);
  const sender = python(
    t,
    `import ctypes
libc = ctypes.CDLL(None)
for value in range(-2500, 2500):
    while libc.sigqueue(${process.pid}, ${RT}, ctypes.c_long(value)): pass`,
  );
  const values = [];
  for await (const info of signals) {
    if (values.push(info.value) < 5000) continue;
    t.like(info, { signal: RT, pid: sender.pid, code: 'SI_QUEUE' });
    break;
  }
  t.is(
    values.findIndex((value, index) => value !== index - 2500),
    -1,
  );
  t.is(signals.dropped, 0);
});

test("the kernel's own signal has no sender", async (t) => {
  const signals = watch(t, ['SIGALRM']);
  Unix.setitimer('ITIMER_REAL', { value: '1ms', interval: '0s' }).unwrap();
  t.deepEqual(await next(signals), {
    signal: 'SIGALRM',
    pid: undefined,
    uid: undefined,
    code: 'SI_KERNEL',
    value: undefined,
  });
});

test('SIGCHLD tells how a child changed, and node:child_process still hears of it', async (t) => {
  const signals = watch(t, ['SIGCHLD']);
  const child = start(t, 'sh', ['-c', 'kill -STOP $$; read line; exit 7']);
  t.like(await next(signals), { pid: child.pid, code: 'CLD_STOPPED', status: 'SIGSTOP' });
  child.kill('SIGCONT');
  t.like(await next(signals), { code: 'CLD_CONTINUED' });
  child.stdin.end();
  t.like(await next(signals), { pid: child.pid, code: 'CLD_EXITED', status: 7 });
  t.is((await child.ended).code, 7);
  t.is(spawnSync('sh', ['-c', 'exit 3']).status, 3);
  const later = start(t, 'cat', []);
  signals.close();
  later.stdin.end();
  t.is((await later.ended).code, 0);
});

test('a full watch counts what it drops, and still takes a signal of another kind', async (t) => {
  const [small, large] = [watch(t, [RT, 'SIGHUP'], { capacity: 3 }), watch(t, [RT])];
  for (let round = 0; round < 40; round++) {
    for (let value = 0; value < 10; value++) raise(RT, value);
    // Another thread may handle an ordinary signal. A listener hears of it after the watches.
    let heard = false;
    process.once('SIGHUP', () => (heard = true));
    raise('SIGHUP', 99);
    await eventually(() => heard);
    t.deepEqual(
      drain(small).map(({ value }) => value),
      [0, 1, 2, 99],
    );
  }
  t.deepEqual([small.dropped, large.dropped, drain(large).length], [280, 0, 400]);
});

test("a flood does not crowd a listener's signal out of libuv's pipe", async (t) => {
  const signals = watch(t, ['SIGUSR2'], { capacity: 1 });
  let heard = false;
  process.once('SIGHUP', () => (heard = true));
  for (let i = 0; i < 10_000; i++) raise('SIGUSR2');
  raise('SIGHUP');
  await eventually(() => heard);
  t.is(signals.dropped, 9999);
});

test('leaving a loop loses nothing, and a close ends one', async (t) => {
  const signals = watch(t, [RT]);
  for (const value of [1, 2, 3]) raise(RT, value);
  const seen = [];
  for await (const { value } of signals) {
    seen.push(value);
    break;
  }
  for await (const { value } of signals) {
    if (seen.push(value) === 3) setImmediate(() => signals.close());
  }
  t.deepEqual([seen, signals.closed], [[1, 2, 3], true]);
  signals.close();
  failsWith(t, signals.tryRead(), 'EBADF', /closed/);
  failsWith(t, await signals.readAsync(), 'EBADF', /closed/);
});

test('waits are served in order, and an aborted one takes nothing', async (t) => {
  const signals = watch(t, [RT]);
  const abort = new AbortController();
  const [aborted, ...waits] = [{ signal: abort.signal }, {}, {}].map((options) =>
    signals.readAsync(options),
  );
  raise(RT, 1);
  raise(RT, 2);
  abort.abort();
  failsWith(t, await aborted, 'ECANCELED');
  t.deepEqual(
    (await Promise.all(waits)).map(({ value }) => value.value),
    [1, 2],
  );
});

test("aborting the watch's own signal closes it", async (t) => {
  const before = procFields('self').SigCgt;
  const abort = new AbortController();
  const signals = watch(t, [RT], { signal: abort.signal });
  t.not(procFields('self').SigCgt, before);
  const ended = signals[Symbol.asyncIterator]().next();
  abort.abort();
  t.deepEqual([(await ended).done, procFields('self').SigCgt], [true, before]);
  failsWith(t, Linux.Signals.watch([RT], { signal: abort.signal }), 'ECANCELED');
});

test('only a wait keeps the process alive, unless ref is false', async (t) => {
  const body = ({ Linux, Unix }, ref) => {
    Linux.Signals.watch(['SIGHUP']).unwrap();
    const signals = Linux.Signals.watch(['SIGALRM'], { ref }).unwrap();
    Unix.setitimer('ITIMER_REAL', { value: ref ? '50ms' : '1h', interval: '0s' }).unwrap();
    void signals.readAsync().then(({ value }) => console.log(value.signal));
  };
  t.like(await runNode(body, { input: true }), { code: 0, stdout: 'SIGALRM\n' });
  t.like(await runNode(body, { input: false }), { code: 0, stdout: '' });
});

test('what cannot be watched is refused by name, with no effect', (t) => {
  const before = procFields('self').SigCgt;
  const refused = (signal, message) =>
    failsWith(t, Linux.Signals.watch(['SIGHUP', signal]), 'EINVAL', message);
  for (const name of ['SIGKILL', 'SIGSTOP']) refused(name, RegExp(`${name} cannot be caught`));
  for (const name of ['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL', 'SIGTRAP', 'SIGSYS'])
    refused(Signal.toNumber(name), RegExp(`${name} is a fault`));
  refused(33, /C library/);
  refused(Signal.ofString('RTMAX-4').unwrap(), /signal 60 .* aborts async calls/);
  refused(0, /from 1 to 64/);
  failsWith(t, Linux.Signals.watch([]), 'EINVAL', /empty/);
  failsWith(t, Linux.Signals.watch(['SIGHUP'], { capacity: 0 }), 'EINVAL', /capacity/);
  throwsTypeError(t, () => Linux.Signals.watch('SIGHUP'), /array/);
  t.is(procFields('self').SigCgt, before);
});

test('a watch wakes pause and pselect, and waits while its signal is blocked', async (t) => {
  const outcome = await inChild(
    ({ Linux, Unix }, signal) => {
      const signals = Linux.Signals.watch(['SIGALRM', signal]).unwrap();
      Unix.sigprocmask('SIG_BLOCK', [signal]).unwrap();
      Linux.sigqueue(process.pid, signal, 5).unwrap();
      const blocked = [Unix.sigpending().value, signals.tryRead().value];
      const woken = [
        Unix.pselect({ read: [], sigmask: [], timeout: '1min' }).error.code,
        signals.tryRead().value.value,
        Unix.sigpending().value,
      ];
      Unix.setitimer('ITIMER_REAL', { value: '5ms', interval: '5ms' }).unwrap();
      Unix.pause().unwrap();
      Unix.setitimer('ITIMER_REAL', { value: '0s', interval: '0s' }).unwrap();
      return [blocked, woken, signals.tryRead().value.signal];
    },
    { input: RT },
  );
  t.deepEqual(outcome, [[[RT], undefined], ['EINTR', 5, []], 'SIGALRM']);
});

needs('python3')('sigqueue carries its value to another program', async (t) => {
  const receiver = python(
    t,
    `import signal
signal.pthread_sigmask(signal.SIG_BLOCK, [${RT}])
print('ready')
info = signal.sigwaitinfo([${RT}])
print(info.si_code, info.si_pid, info.si_status)`,
  );
  await receiver.line();
  Linux.sigqueue(receiver.pid, RT, -(2 ** 31)).unwrap();
  // si_status lies where si_value does.
  t.is(await receiver.line(), `-1 ${process.pid} -2147483648`);
  await receiver.ended;
  failsWith(t, Linux.sigqueue(receiver.pid, 0, 0), 'ESRCH');
  failsWith(t, Linux.sigqueue(0, RT, 0), 'EINVAL', /pid/);
  failsWith(t, Linux.sigqueue(process.pid, RT, 2 ** 31), 'EINVAL', /value/);
});

needs('prlimit')("sigqueue names the receiver's limit", (t) => {
  const receiver = start(t, 'cat', []);
  execFileSync('prlimit', ['--pid', String(receiver.pid), '--sigpending=0']);
  failsWith(t, Linux.sigqueue(receiver.pid, RT, 0), 'EAGAIN', /RLIMIT_SIGPENDING/);
});
