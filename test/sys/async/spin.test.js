import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import {
  bound,
  closing,
  failsWith,
  inChild,
  needs,
  open,
  python,
  rounds,
  socketFor,
  startWorker,
  tcpPair,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const pair = (t) => closing(t, Unix.socketpair('PF_UNIX', 'SOCK_DGRAM'));
const cell = Buffer.alloc(1);
const spin = '1ms';

const READS = {
  readAsync: (fd, options) => Unix.readAsync(fd, cell, options),
  readvAsync: (fd, options) => Unix.readvAsync(fd, [cell], options),
  recvAsync: (fd, options) => Unix.recvAsync(fd, cell, options),
  recvfromAsync: (fd, options) => Unix.recvfromAsync(fd, cell, options),
  recvmsgAsync: (fd, options) => Unix.recvmsgAsync(fd, cell, options),
  recvmmsgAsync: (fd, options) => Linux.recvmmsgAsync(fd, [cell], options),
  readableAsync: (fd, options) => Unix.readableAsync(fd, options),
  selectAsync: (fd, options) => Unix.selectAsync({ read: [fd] }, options),
};

for (const [name, read] of Object.entries(READS)) {
  test(`${name} with spin hears input during the spin and after it, an abort and a close`, async (t) => {
    for (const pause of [setImmediate, () => setTimeout(5)]) {
      const [[near, far], [quiet], abort] = [pair(t), pair(t), new AbortController()];
      const [fed, aborted] = [read(near, { spin }), read(quiet, { spin, signal: abort.signal })];
      const closed = read(quiet, { spin });
      await pause();
      Unix.write(far, 'x').unwrap();
      abort.abort();
      quiet.close();
      t.true((await fed).ok);
      failsWith(t, await aborted, 'ECANCELED');
      failsWith(t, await closed, 'EBADF');
    }
  });
}

test('a spin must be a Duration of at most 1 ms, and only calls that wait for input take one', async (t) => {
  const [near, far] = pair(t);
  Unix.write(far, 'x').unwrap();
  const sleeps = [Unix.sleepAsync, Unix.nanosleepAsync].map(
    (sleep) => (_, options) => sleep('1h', options),
  );
  const others = [
    Unix.acceptAsync,
    Linux.Timerfd.readAsync,
    Linux.Eventfd.readAsync,
    (_, options) => closing(t, Linux.Epoll.create()).waitAsync('never', options),
    (fd, options) => Unix.preadAsync(fd, cell, 0, options),
  ];
  for (const call of [...Object.values(READS), ...sleeps, ...others]) {
    failsWith(t, await call(near, { spin: '1001us' }), 'EINVAL', /at most 1ms/);
    failsWith(t, await call(near, { spin: '-1us' }), 'EINVAL', /negative/);
    throwsTypeError(t, () => call(near, { spin: 100 }), /spin/);
  }
  throwsTypeError(t, () => Unix.writeAsync(near, 'x', { spin }), /spin/);
  t.is(Linux.queuedBytes(near).value.unread, 1);
});

test('a listener, a timer, a file and a net.Socket can be spun on', async (t) => {
  const { fd, address } = bound(t, 'SOCK_STREAM');
  Unix.listen(fd).unwrap();
  const accepting = Unix.acceptAsync(fd, { spin });
  Unix.connect(socketFor(t, address), address).unwrap();
  closing(t, (await accepting).unwrap().fd);

  const timer = closing(t, Linux.Timerfd.create('monotonic'));
  Linux.Timerfd.setAfter(timer, '100us').unwrap();
  t.is((await Linux.Timerfd.ticks(timer, { spin })[Symbol.asyncIterator]().next()).value.value, 1);
  t.is((await Unix.preadAsync(open(t, tempFile(t, 'ab')), cell, 1, { spin })).value, 1);

  const [client, server] = await tcpPair(t);
  const reading = Unix.readAsync(server, cell, { spin });
  client.write('x');
  t.deepEqual([(await reading).value, String(cell)], [1, 'x']);
});

test('no sleep with spin ends early, alone or among others', async (t) => {
  const overshoot = async (us, spin) => {
    const before = process.hrtime.bigint();
    (await Unix.sleepAsync(`${us}us`, { spin })).unwrap();
    return process.hrtime.bigint() - before - BigInt(us * 1000);
  };
  const cases = [0, 3, 40, 150, 1200].flatMap((us) =>
    ['1ns', '100us', spin].map((each) => [us, each]),
  );
  for (let round = 0; round < rounds(20); round++) {
    for (const each of cases) t.true((await overshoot(...each)) >= 0n);
    t.true((await Promise.all(cases.map((each) => overshoot(...each)))).every((ns) => ns >= 0n));
  }
  for (const time of ['1ms', '1e9d']) {
    const abort = new AbortController();
    const sleeping = Unix.nanosleepAsync(time, { spin, signal: abort.signal });
    abort.abort();
    failsWith(t, await sleeping, 'ECANCELED');
  }
});

test("timers and Node's I/O get their turn beside a loop that never sleeps", async (t) => {
  const [[near, far], [client, server]] = [pair(t), await tcpPair(t)];
  python(t, 'import os\nwhile True: os.write(3, os.read(3, 1))', { fds: [far] });
  const trip = () => Unix.write(near, 'x').ok && Unix.readAsync(near, cell, { spin });
  for (const step of [trip, ...['0', '5us'].map((time) => () => Unix.sleepAsync(time, { spin }))]) {
    let heard = false;
    void setTimeout(2)
      .then(() => (client.write('x'), once(server, 'data')))
      .then(() => (heard = true));
    for (let left = 1e6; left > 0 && !heard; left--) (await step()).unwrap();
    t.true(heard);
  }
});

test('a spin with ref: false keeps no process alive, and still ends its sleep', async (t) => {
  const body = async ({ Unix }) => {
    const options = { spin: '1ms', ref: false };
    const keeper = setTimeout(() => {}, 2 ** 30);
    await Unix.sleepAsync('500us', options);
    clearTimeout(keeper);
    void (async () => {
      for (;;) await Unix.sleepAsync('50us', options);
    })();
    return 'done';
  };
  t.is(await inChild(body), 'done');
});

test('the child of a fork drops the spins of its parent, and can spin itself', async (t) => {
  const body = async ({ Unix }) => {
    let woke = false;
    const sleeping = Unix.sleepAsync('1ms', { spin: '1ms' }).then(() => (woke = true));
    const forked = Unix.fork().unwrap();
    if (forked.kind === 'inTheChild') {
      await Unix.sleepAsync('2ms', { spin: '1ms' });
      Unix.exitImmediately(woke ? 1 : 0);
    }
    await sleeping;
    return Unix.waitpid(forked.pid).unwrap();
  };
  t.like(await inChild(body, { flags: ['--single-threaded'] }), { kind: 'exited', code: 0 });
});

test('a Worker can be ended in mid-spin', async (t) => {
  const worker = startWorker(t, ({ Unix }) => {
    void (async () => {
      for (;;) await Unix.sleepAsync('900us', { spin: '1ms' });
    })();
  });
  await worker.result;
  t.is(await worker.terminate(), 1);
});

needs('strace')(
  'many calls share one spin, and the loop sleeps again when it is over',
  async (t) => {
    const body = async ({ Unix }) => {
      const pairs = Array.from({ length: 200 }, () =>
        Unix.socketpair('PF_UNIX', 'SOCK_DGRAM').unwrap(),
      );
      const wait = async (spin) => {
        const reads = pairs.map(([fd]) => Unix.readAsync(fd, Buffer.alloc(1), { spin }));
        Unix.getsid();
        await new Promise((resolve) => setTimeout(resolve, 200));
        Unix.getsid();
        for (const [, fd] of pairs) Unix.write(fd, 'x');
        await Promise.all(reads);
      };
      await new Promise((resolve) => setTimeout(resolve, 5));
      // On a busy machine, a spin can be over before its first poll.
      for (const spin of [undefined, ...Array(5).fill('1ms')]) await wait(spin);
      return process.pid;
    };
    const log = tempFile(t);
    // Stopping at each of the many calls that musl's malloc makes would use it up too.
    const strace = ['strace', '-ff', '--seccomp-bpf', '-o', log];
    const pid = await inChild(body, {
      wrapper: [...strace, '-e', 'trace=%net,/^epoll_p?wait,getsid'],
    });
    const [plain, ...spins] = readFileSync(`${log}.${pid}`, 'utf8')
      .split(/^getsid.*/m)
      .filter((_, i) => i % 2 === 1);
    const polls = (calls) => calls.match(/^epoll_p?wait.*, 0(, NULL, 8)?\) += 0$/gm)?.length ?? 0;
    // A traced call takes over a microsecond, so 1 ms has room for only so many.
    const most = Math.max(...spins.map(polls));
    t.true(most > polls(plain) && most < 1000, `${most} polls`);
    t.notRegex(spins.join('\n'), /^recv/m);
  },
);
