// How promptly, and how cheaply, the event loop hears of things.
import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inC, Linux, peer, quantile, race, Unix } from '../support/tools.js';

export const title = 'The event loop';

const TIMERS = 400;

const lateness = (wait) => async () => {
  const errors = [];
  for (let i = 0; i < TIMERS; i++) {
    const start = performance.now();
    await wait();
    errors.push(Math.abs((performance.now() - start) * 1000 - 250));
  }
  return { 'median error': quantile(errors, 0.5), 'p99 error': quantile(errors, 0.99) };
};

const BYTE = Buffer.alloc(1);
const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();

const wakingBy =
  (waiter) =>
  ([near, far] = pair(), wait = waiter(near)) =>
  async () => {
    const waiting = wait();
    Unix.write(far, BYTE);
    (await waiting).unwrap();
    return Unix.read(near, BYTE);
  };

function wakingNode([near, far] = pair(), socket = Unix.toNetSocket(near).unwrap()) {
  let woken;
  socket.on('readable', () => socket.read() && woken());
  return () =>
    new Promise((resolve) => {
      woken = resolve;
      Unix.write(far, BYTE);
    });
}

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
      'our nanosleepAsync': () => lateness(() => Unix.nanosleepAsync('250us')),
      C: inC('timer', TIMERS),
      setTimeout: () => lateness(() => setTimeout(0.25)),
    },
  },
  race('waking for a byte by readableAsync', {
    'core-unix': wakingBy((fd) => () => Unix.readableAsync(fd)),
    'node:net': wakingNode,
  }),
  race('waking for a byte by selectAsync', {
    'core-unix': wakingBy((fd) => () => Unix.selectAsync({ read: [fd], timeout: 'never' })),
    'node:net': wakingNode,
  }),
  race('waking for a byte by Epoll#waitAsync', {
    'core-unix': wakingBy((fd, epoll = Linux.Epoll.create().unwrap()) => {
      epoll.set(fd, ['EPOLLIN']).unwrap();
      return () => epoll.waitAsync();
    }),
    'node:net': wakingNode,
  }),
  race('waking by writableAsync', {
    'core-unix':
      ([fd] = pair()) =>
      () =>
        Unix.writableAsync(fd),
    setImmediate: () => () => new Promise(setImmediate),
  }),
  race('waking by an Eventfd', {
    'core-unix':
      (fd = Linux.Eventfd.create(0).unwrap()) =>
      () => {
        const reading = Linux.Eventfd.readAsync(fd);
        void Linux.Eventfd.writeAsync(fd, 1);
        return reading;
      },
    'node:net': wakingNode,
  }),
  {
    name: 'loading the package',
    units: { time: 'ms' },
    rounds: 31,
    contenders: { 'core-unix': importing('../dist/index.js'), koffi: importing('koffi') },
  },
];
