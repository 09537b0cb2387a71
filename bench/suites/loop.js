// How promptly, and how cheaply, the event loop hears of things.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inC, Linux, peer, perAwait, quantile, Unix } from '../support/tools.js';

const TIMERS = 400;
const BATCH = 64;
const MESSAGE = Buffer.alloc(64);

const lateness = (wait) => async () => {
  const errors = [];
  for (let i = 0; i < TIMERS; i++) {
    const start = performance.now();
    await wait();
    errors.push(Math.abs((performance.now() - start) * 1000 - 250));
  }
  return { 'median error': quantile(errors, 0.5), 'p99 error': quantile(errors, 0.99) };
};

const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();

/** `round` sends and receives one batch. */
const perCpuSecond = (round) => async () => {
  const [rounds, before] = [500, process.cpuUsage()];
  for (let i = 0; i < rounds; i++) await round();
  const { user, system } = process.cpuUsage(before);
  return { rate: (rounds * BATCH * 1e6) / (user + system) };
};

const importing = (specifier) => async () => {
  if (!specifier.startsWith('.')) await peer(specifier);
  const source = `await import('data:text/javascript,'); const start = performance.now();
    await import('${specifier}'); console.log(performance.now() - start)`;
  const cwd = fileURLToPath(new URL('..', import.meta.url));
  return () => ({
    time: Number(
      execFileSync(process.execPath, ['--input-type=module', '-e', source], {
        cwd,
        encoding: 'utf8',
      }),
    ),
  });
};

export default [
  {
    name: '250 µs timer',
    units: { 'median error': 'µs', 'p99 error': 'µs' },
    targets: { setTimeout: 0.1 },
    contenders: {
      'core-unix': (timer = Linux.Timerfd.create('monotonic').unwrap()) =>
        lateness(() => Linux.Timerfd.setAfter(timer, '250us').ok && Linux.Timerfd.readAsync(timer)),
      'our sleepAsync': () => lateness(() => Unix.sleepAsync('250us')),
      C: inC('timer', TIMERS),
      setTimeout: () => lateness(() => setTimeout(0.25)),
    },
  },
  {
    name: 'async ping-pong over a socket pair',
    units: { time: 'µs' },
    rounds: 21,
    targets: { 'node:net': 1 },
    contenders: {
      'core-unix'([near, far] = pair(), [ping, pong] = [Buffer.alloc(64), Buffer.alloc(64)]) {
        void (async () => {
          while ((await Unix.readAsync(far, ping)).ok) await Unix.writeAsync(far, ping);
        })();
        return perAwait(5000, async () => {
          const answer = Unix.readAsync(near, pong);
          await Unix.writeAsync(near, MESSAGE);
          (await answer).unwrap();
        });
      },
      'node:net'([near, far] = pair().map((fd) => Unix.toNetSocket(fd).unwrap())) {
        let answered;
        far.on('data', (data) => far.write(data));
        near.on('data', () => answered());
        return perAwait(
          5000,
          () => new Promise((resolve) => near.write(MESSAGE, void (answered = resolve))),
        );
      },
    },
  },
  {
    name: '64-byte datagrams, sent and received',
    units: { rate: 'per CPU second' },
    targets: { 'node:dgram': 2 },
    contenders: {
      'core-unix'([from, to] = [0, 1].map(() => Unix.socket('PF_INET', 'SOCK_DGRAM').unwrap())) {
        Unix.bind(to, { kind: 'inet', address: '127.0.0.1', port: 0 }).unwrap();
        Unix.connect(from, Unix.getsockname(to).unwrap()).unwrap();
        const [messages, buffers] = [
          Array(BATCH).fill(MESSAGE),
          Array.from({ length: BATCH }, () => Buffer.alloc(64)),
        ];
        return perCpuSecond(async () => {
          (await Linux.sendmmsgAsync(from, messages)).unwrap();
          for (let got = 0; got < BATCH;)
            got += (await Linux.recvmmsgAsync(to, buffers)).unwrap().length;
        });
      },
      async 'node:dgram'([from, to] = [createSocket('udp4'), createSocket('udp4')]) {
        await once(to.bind(0, '127.0.0.1'), 'listening');
        from.connect(to.address().port, '127.0.0.1');
        await once(from, 'connect');
        let [got, done] = [0];
        to.on('message', () => ++got % BATCH || done());
        return perCpuSecond(() => {
          for (let i = 0; i < BATCH; i++) from.send(MESSAGE);
          return new Promise((resolve) => (done = resolve));
        });
      },
    },
  },
  {
    name: 'importing the package',
    units: { time: 'ms' },
    rounds: 31,
    targets: { koffi: 1.5 },
    contenders: { 'core-unix': importing('../dist/index.js'), koffi: importing('koffi') },
  },
];
