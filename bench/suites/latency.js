// What the low-latency options gain, and the CPU that they cost. It needs two idle CPUs.
import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Linux, quantile, Unix } from '../support/tools.js';

export const title = 'Datagrams and low latency';

const cpuMicroseconds = (clock = 'processCpu') => Number(Unix.Clock.gettime(clock).unwrap()) / 1000;

const SEGMENT = 1200;
const BURST = 50; // It fits one send, and a default receive buffer as single datagrams.

/** Both ends are in this process, so the CPU time is that of sending and of receiving. */
function perCpuSecond(burst) {
  let limit = 500_000; // The first sample is longer, for V8 to compile.
  return async () => {
    const start = cpuMicroseconds();
    let count = 0;
    for (; cpuMicroseconds() - start < limit; count += 20 * BURST)
      for (let i = 0; i < 20; i++) await burst();
    limit = 100_000;
    return { rate: (count * 1e6) / (cpuMicroseconds() - start) };
  };
}

function udpPair() {
  const [from, to] = [0, 1].map(() => Unix.socket('PF_INET', 'SOCK_DGRAM').unwrap());
  Unix.bind(to, { kind: 'inet', address: '127.0.0.1', port: 0 }).unwrap();
  Unix.connect(from, Unix.getsockname(to).unwrap()).unwrap();
  return [from, to];
}

function segmenting([from, to] = udpPair()) {
  Unix.setsockopt(to, 'UDP_GRO', true).unwrap();
  const [data, buffer] = [[Buffer.alloc(BURST * SEGMENT)], Buffer.alloc(65536)];
  return perCpuSecond(async () => {
    (await Unix.sendmsgAsync(from, data, { segmentSize: SEGMENT })).unwrap();
    for (let got = 0; got < BURST;) {
      const { bytes, segmentSize = bytes } = (await Unix.recvmsgAsync(to, buffer)).unwrap();
      // Each gets a Buffer of its own, as it does from node:dgram.
      for (let at = 0; at < bytes; at += segmentSize, got++)
        globalThis.sink = buffer.subarray(at, at + segmentSize);
    }
  });
}

function batching([from, to] = udpPair()) {
  const buffers = Array.from({ length: BURST }, () => Buffer.alloc(SEGMENT));
  return perCpuSecond(async () => {
    (await Linux.sendmmsgAsync(from, buffers)).unwrap();
    for (let got = 0; got < BURST;) got += (await Linux.recvmmsgAsync(to, buffers)).unwrap().length;
  });
}

async function inDgram([from, to] = [createSocket('udp4'), createSocket('udp4')]) {
  await once(to.bind(0, '127.0.0.1'), 'listening');
  await new Promise((resolve) => from.connect(to.address().port, '127.0.0.1', resolve));
  const message = Buffer.alloc(SEGMENT);
  let [got, done] = [0];
  to.on('message', () => ++got % BURST || done());
  return perCpuSecond(() => {
    for (let i = 0; i < BURST; i++) from.send(message);
    return new Promise((resolve) => (done = resolve));
  });
}

const PING = Buffer.alloc(64);

/** Starts the other process, and gives its socket's name and its CPU clock. */
async function startEcho(how) {
  const path = `\0core-unix-bench-${process.pid}`;
  const child = fork(new URL('../support/echo.js', import.meta.url), [path.slice(1), how]);
  await once(child, 'message');
  return [path, Unix.Clock.getCpuclockFor(child.pid).unwrap()];
}

function roundTrips(trip, theirClock) {
  const bothCpus = () => cpuMicroseconds() + cpuMicroseconds(theirClock);
  let limit = 1000;
  return async () => {
    const [times, start] = [[], bothCpus()];
    for (const end = performance.now() + limit; performance.now() < end;) {
      const sent = performance.now();
      await trip();
      times.push((performance.now() - sent) * 1000);
    }
    const cpu = (bothCpus() - start) / times.length;
    limit = 100;
    return { time: quantile(times, 0.5), p99: quantile(times, 0.99), 'CPU of both': cpu };
  };
}

const askingWith = (spin) => async () => {
  const [path, clock] = await startEcho(spin);
  const fd = Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap();
  Unix.connect(fd, { kind: 'unix', path }).unwrap();
  const pong = Buffer.alloc(PING.length);
  return roundTrips(async () => {
    Unix.write(fd, PING).unwrap();
    (await Unix.readAsync(fd, pong, { spin })).unwrap();
  }, clock);
};

async function askingInNode() {
  const [path, clock] = await startEcho('node:net');
  let answered;
  const socket = connect(path).on('data', () => answered());
  await once(socket, 'connect');
  const trip = () =>
    new Promise((resolve) => {
      answered = resolve;
      socket.write(PING);
    });
  return roundTrips(trip, clock);
}

function sleepError(sleep) {
  let count = 2000;
  return async () => {
    const [errors, start] = [[], cpuMicroseconds()];
    for (let i = 0; i < count; i++) {
      const began = performance.now();
      await sleep();
      errors.push(Math.abs((performance.now() - began) * 1000 - 1000));
    }
    const cpu = (cpuMicroseconds() - start) / count;
    count = 200;
    return { 'median error': quantile(errors, 0.5), 'p99 error': quantile(errors, 0.99), CPU: cpu };
  };
}

export default [
  {
    name: '1,200-byte datagrams with GSO and GRO',
    units: { rate: 'per CPU second' },
    targets: { 'node:dgram': 0.1 },
    contenders: { 'core-unix': segmenting, 'our sendmmsgAsync': batching, 'node:dgram': inDgram },
  },
  {
    name: 'round trip between processes, 100 µs of spin',
    units: { time: 'µs', p99: 'µs', 'CPU of both': 'µs' },
    targets: { 'node:net': 0.5 },
    contenders: {
      'core-unix': askingWith('100us'),
      'our readAsync without spin': askingWith('0'),
      'node:net': askingInNode,
    },
  },
  {
    name: '1 ms sleep, 200 µs of spin',
    units: { 'median error': 'µs', 'p99 error': 'µs', CPU: 'µs' },
    limits: { 'median error': { all: 5 } },
    contenders: {
      'core-unix': () => sleepError(() => Unix.sleepAsync('1ms', { spin: '200us' })),
      'our sleepAsync without spin': () => sleepError(() => Unix.sleepAsync('1ms')),
      setTimeout: () => sleepError(() => setTimeout(1)),
    },
  },
];
