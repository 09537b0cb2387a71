// How a watch shares the process's signal actions with everything else.
import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { Linux, Signal } from 'core-unix';
import {
  closing,
  inChild,
  injecting,
  needs,
  open,
  output,
  procFields,
  python,
  refusingChildren,
  rootAlone,
  rounds,
  runNode,
  SLOW_FS,
  slowFs,
  startNode,
  startWorker,
  tempDir,
  tempFile,
  test,
} from '../../../helpers/index.js';

const RT = Signal.ofString('RTMIN+1').unwrap();
const watch = (t, ...args) => closing(t, Linux.Signals.watch(...args));
const actions = (pid = 'self') => [procFields(pid).SigCgt, procFields(pid).SigIgn];

// A signal that a process sends itself from its main thread is handled before kill returns.
const play = async ({ Linux, Unix }, [signal, script]) => {
  const alive = setInterval(() => {}, 1000);
  let [signals, heard] = [];
  const listener = () => heard();
  for (const step of script.split(' ')) {
    if (step === 'watch') signals = Linux.Signals.watch([signal]).unwrap();
    else if (step === 'close') signals.close();
    else if (step === 'vm')
      process.getBuiltinModule('vm').runInThisContext('0', { breakOnSigint: true });
    else if (step !== 'send') process[step](signal, listener);
    else {
      Unix.kill(process.pid, signal);
      const listens = process.listenerCount(signal) > 0;
      if (listens) await new Promise((resolve) => (heard = resolve));
      Unix.write(1, `${listens ? 'L' : ''}${signals.tryRead().value ? 'W' : ''};`);
    }
  }
  clearInterval(alive);
};

for (const [signal, script, stdout, ending] of [
  ['SIGHUP', 'on watch send off send on send close send off send', 'LW;W;LW;L;', 'SIGHUP'],
  ['SIGHUP', 'on watch off close send', '', 'SIGHUP'],
  ['SIGTERM', 'watch send send on send off send close send', 'W;W;LW;W;', 'SIGTERM'],
  ['SIGINT', 'watch send on close send send off watch send close send', 'W;L;L;W;', 'SIGINT'],
  ['SIGINT', 'on watch vm send close send off send', 'LW;L;', 'SIGINT'],
  ['SIGWINCH', 'on watch send close send off send', 'LW;L;;', null],
  ['SIGUSR1', 'watch send on send close send', 'W;LW;L;', null],
  ['SIGPIPE', 'watch send on off close send watch on close send', 'W;;L;', null],
  [RT, 'watch send close watch send close send', 'W;W;', ''],
]) {
  test(`${signal}: ${script}`, async (t) => {
    const ran = await runNode(play, {
      input: [signal, script],
      wrapper: ending === '' ? ['sh', '-c', '"$@"; exit $?', 'sh'] : [],
    });
    // Node reports a death by a real-time signal as success.
    if (ending === '') t.like(ran, { stdout, code: 128 + signal });
    else t.like(ran, { stdout, signal: ending, stderr: '' });
  });
}

test('closing the last watch puts back every action', (t) => {
  const before = actions();
  const all = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGUSR1', 'SIGPIPE', 'SIGXFSZ', 'SIGCHLD', RT];
  const [first, second] = [watch(t, all), watch(t, all)];
  const during = actions();
  t.notDeepEqual(during, before);
  first.close();
  t.deepEqual(actions(), during);
  second.close();
  t.deepEqual(actions(), before);
});

needs('python3')('SIGPIPE is ignored again where no child can be made', async (t) => {
  const body = ({ Linux, Unix }) => {
    Linux.Signals.watch(['SIGPIPE']).unwrap().close();
    return Unix.kill(process.pid, 'SIGPIPE').ok;
  };
  t.true(await inChild(body, { wrapper: refusingChildren('EAGAIN') }));
});

needs(...SLOW_FS)('closing a watch of SIGPIPE waits for no open file', async (t) => {
  const disk = await slowFs(t, { file: '' });
  const file = open(t, disk.path('file'));
  const flush = await disk.hold('flush');
  watch(t, ['SIGPIPE']).close();
  await t.notThrowsAsync(flush.release());
  file.close();
});

needs('strace')('a signal that comes while a watch opens is not lost', async (t) => {
  const body = ({ Linux }) => Linux.Signals.watch(['SIGWINCH']).unwrap().tryRead().value?.signal;
  // The last of these calls is libuv's, just after it has set its own handler.
  t.is(await inChild(body, { wrapper: injecting('rt_sigprocmask:signal=SIGWINCH') }), 'SIGWINCH');
});

needs('python3')('a flood of real-time signals does not change how a program ends', async (t) => {
  const body = async ({ Linux }, signal) => {
    const signals = Linux.Signals.watch([signal]).unwrap();
    console.log('ready');
    await signals.readAsync();
    process.exitCode = 3;
  };
  const child = startNode(t, body, { input: RT });
  await child.line();
  python(
    t,
    `import os, signal, time
child = os.pidfd_open(${child.pid})
while True: signal.pidfd_send_signal(child, ${RT}); time.sleep(0.0001)`,
    { stdio: 'ignore' },
  );
  t.is((await child.ended).code, 3);
});

needs('python3')(
  'a flood never finds the default action while listeners and watches come and go',
  async (t) => {
    const child = startNode(
      t,
      async ({ Linux }, count) => {
        const held = Linux.Signals.watch(['SIGHUP']).unwrap();
        console.log('ready');
        await held.readAsync();
        const listener = () => {};
        for (let i = 0; i < count; i++) {
          process.on('SIGHUP', listener).off('SIGHUP', listener);
          Linux.Signals.watch(['SIGPIPE', 'SIGHUP'], { capacity: 1 }).unwrap().close();
        }
        console.log('survived');
        await new Promise(() => setInterval(() => {}, 1000));
      },
      { input: rounds(300) },
    );
    await child.line();
    const flood = python(
      t,
      `import os, time
while True: os.kill(${child.pid}, 1); os.kill(${child.pid}, 13); time.sleep(0)`,
      { stdio: 'ignore' },
    );
    t.is(await child.line(), 'survived');
    flood.kill('SIGKILL');
    await flood.ended;
  },
);

test("a Worker's watch gets its own copy, and ends with the Worker", async (t) => {
  const before = actions();
  const ours = watch(t, [RT]);
  const worker = startWorker(
    t,
    ({ Linux }, signal) => {
      const { parentPort } = process.getBuiltinModule('worker_threads');
      const signals = Linux.Signals.watch(['SIGHUP', signal]).unwrap();
      void (async () => {
        for await (const info of signals) parentPort.postMessage(info);
      })();
    },
    RT,
  );
  await worker.result;
  const heard = once(process, 'SIGHUP');
  for (const signal of [RT, 'SIGHUP']) {
    Linux.sigqueue(process.pid, signal, 8).unwrap();
    t.like((await once(worker, 'message'))[0], { signal, value: 8 });
  }
  await heard;
  await worker.terminate();
  Linux.sigqueue(process.pid, RT, 9).unwrap();
  t.deepEqual([ours.tryRead().value.value, ours.tryRead().value.value], [8, 9]);
  ours.close();
  t.deepEqual(actions(), before);
});

needs('python3')(
  'Workers end under a flood, and no signal reaches a reused descriptor',
  async (t) => {
    const signals = watch(t, ['SIGUSR2'], { capacity: 1 });
    const flood = python(
      t,
      `import os, time
while True: os.kill(${process.pid}, 12); time.sleep(0)`,
    );
    try {
      for (let i = 0; i < rounds(4); i++) {
        const worker = startWorker(t, async ({ Linux }) => {
          const own = Linux.Signals.watch(['SIGUSR2']).unwrap();
          await own.readAsync();
          void (async () => {
            for await (const info of own) void info;
          })();
        });
        await worker.result;
        await worker.terminate();
        const reused = Array.from({ length: 16 }, () =>
          Linux.Eventfd.create(0, { nonblock: true }).unwrap(),
        );
        for (let seen = 0; seen < 20; seen++) await signals.readAsync();
        t.deepEqual(
          reused.filter((fd) => Linux.Eventfd.read(fd).ok),
          [],
        );
        for (const fd of reused) fd.close();
      }
    } finally {
      flood.kill('SIGKILL');
      await flood.ended;
    }
  },
);

test('two copies of the addon share the handler and the signal for aborts', async (t) => {
  const root = tempDir(t);
  const addon = join(root, 'second.node');
  copyFileSync(
    process.report.getReport().sharedObjects.find((path) => path.endsWith('.node')),
    addon,
  );
  const body = async (first, { url, addon, lock, signal }) => {
    process.env.CORE_UNIX_ADDON = addon;
    const second = await import(url);
    const { Unix } = first;
    const abortsAWait = async (api) => {
      const [held, wanted] = [0, 1].map(() => api.Unix.openfile(lock, ['O_RDWR']).unwrap());
      api.Unix.flock(held, 'exclusive').unwrap();
      const abort = new AbortController();
      setTimeout(() => abort.abort(), 5);
      const { error } = await api.Unix.flockBlockingAsync(wanted, 'exclusive', {
        signal: abort.signal,
      });
      for (const fd of [held, wanted]) fd.close();
      return error.code;
    };
    const realTime = Array.from({ length: 30 }, (_, i) => 35 + i).filter((each) => each !== 60);
    const [a, b] = [first, second].map(({ Linux }) =>
      Linux.Signals.watch(['SIGHUP', ...realTime]).unwrap(),
    );
    const codes = [
      await abortsAWait(second),
      await abortsAWait(first),
      first.Linux.Signals.watch([60]).error.code,
    ];
    Unix.kill(process.pid, signal);
    const seen = [a.tryRead().value.signal, b.tryRead().value.signal];
    a.close();
    Unix.kill(process.pid, 'SIGHUP');
    const last = (await b.readAsync()).value.signal;
    Unix.write(1, JSON.stringify([codes, seen, last, b.tryRead().value]));
    b.close();
    Unix.kill(process.pid, 'SIGHUP');
  };
  const input = {
    url: rootAlone(root),
    addon,
    lock: tempFile(t),
    signal: RT,
  };
  const { stdout, stderr, signal } = await runNode(body, { input });
  t.deepEqual([stderr, signal], ['', 'SIGHUP']);
  t.deepEqual(JSON.parse(stdout), [['ECANCELED', 'ECANCELED', 'EINVAL'], [RT, RT], 'SIGHUP', null]);
});

needs('g++')("another library's real-time signal is left to it", async (t) => {
  const library = join(tempDir(t), 'taken.so');
  const input = `#include <csignal>\nstatic auto taken = std::signal(60, [](int) {});`;
  output('g++', ['-shared', '-fPIC', '-Wl,-z,nodelete', '-xc++', '-o', library, '-'], { input });
  const body = ({ Linux }, path) => {
    try {
      process.dlopen({ exports: {} }, path);
    } catch {
      // It is no addon.
    }
    return [60, 59].map((signal) => Linux.Signals.watch([signal]).error.message);
  };
  const [theirs, ours] = await inChild(body, { input: library });
  t.regex(theirs, /EBUSY.*signal 60 .*another library/);
  t.regex(ours, /EINVAL.*signal 59 .*aborts/);
});

test("a fork's child has the watches closed, and can open its own", async (t) => {
  const body = async ({ Linux, Unix }, signal) => {
    const signals = Linux.Signals.watch(['SIGTERM', signal]).unwrap();
    Unix.kill(process.pid, 'SIGTERM');
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheChild') {
      const own = Linux.Signals.watch(['SIGHUP']).unwrap();
      setTimeout(() => Unix.kill(process.pid, 'SIGHUP'), 1);
      Unix.write(
        1,
        `${signals.closed} ${signals.tryRead().error.code} ${(await own.readAsync()).value.signal}`,
      );
      Unix.kill(process.pid, 'SIGTERM');
      Unix.exitImmediately(1);
    }
    const status = (await Unix.waitpidAsync(side.pid)).value;
    const seen = [signals.tryRead().value.signal, signals.tryRead().value];
    signals.close();
    return [status.signal, ...seen];
  };
  const { value, stdout } = await runNode(body, { flags: ['--single-threaded'], input: RT });
  t.deepEqual([stdout, value], ['true EBADF SIGHUP', ['SIGTERM', 'SIGTERM', undefined]]);
});

test("a program that a Worker starts has none of the watch's signals blocked", async (t) => {
  const worker = startWorker(
    t,
    async ({ Linux, Process }, signal) => {
      Linux.Signals.watch([signal]).unwrap();
      const args = ['SigBlk', '/proc/self/status'];
      const { execFileSync } = process.getBuiltinModule('child_process');
      return `${(await Process.run('grep', args)).value.stdout}${execFileSync('grep', args)}`;
    },
    RT,
  );
  t.regex(await worker.result, /^(SigBlk:\s0+\n){2}$/);
});

test('a second watch leaves nothing pending in a Worker', async (t) => {
  const worker = startWorker(t, ({ Unix }) => {
    const { parentPort } = process.getBuiltinModule('worker_threads');
    parentPort.on('message', () => parentPort.postMessage(Unix.sigpending().unwrap()));
  });
  await worker.result;
  for (let round = 0; round < 2; round++) {
    const signals = watch(t, [RT]);
    worker.postMessage('');
    t.deepEqual(await once(worker, 'message'), [[]]);
    signals.close();
  }
});

test('a watch can be closed where stdin was, and fails cleanly at the descriptor limit', async (t) => {
  const codes = await inChild(({ Linux, Unix }) => {
    Unix.stdin.close();
    Unix.stdout.close();
    Linux.Signals.watch(['SIGHUP']).unwrap().close();
    const limit = Unix.RLimit.get('RLIMIT_NOFILE').unwrap();
    const seen = new Set();
    for (let cur = 0; !seen.has(undefined); cur++) {
      Unix.RLimit.set('RLIMIT_NOFILE', { ...limit, cur }).unwrap();
      const watched = Linux.Signals.watch(['SIGHUP']);
      seen.add(watched.error?.code);
      watched.value?.close();
    }
    return [...seen];
  });
  t.deepEqual(codes, ['EMFILE', undefined]);
});
