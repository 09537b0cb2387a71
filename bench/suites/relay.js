// A TCP proxy on loopback. The peers are other processes, so the CPU time is the relay's alone.
import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { KiB, MiB, Missing, needProgram, Net, Process, Unix } from '../support/tools.js';

export const title = 'Relay';

const RELAYS = {
  'core-unix': (a, b) => Net.relay(a, b).then((result) => result.unwrap()),
  'a.pipe(b).pipe(a)': (a, b) => Promise.all([once(a.pipe(b).pipe(a), 'close'), once(b, 'close')]),
};

const contenders = (setUp) =>
  Object.fromEntries(Object.entries(RELAYS).map(([name, relay]) => [name, () => setUp(relay)]));

const cpuSeconds = () => Number(Unix.Clock.gettime('processCpu').unwrap()) / 1e9;

async function listening() {
  const server = createServer({ allowHalfOpen: true, noDelay: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
}

const CONNECT = `import os, socket, sys
def connect(): return socket.create_connection(('127.0.0.1', int(sys.argv[1])))
a, b = connect(), connect()`;

const streaming = (size, count) => `${CONNECT}
block = bytearray(${size})
if os.fork() == 0:
    for _ in range(${count}): a.sendall(block)
    a.shutdown(socket.SHUT_WR)
    os._exit(0)
total = 0
while got := b.recv_into(block): total += got
assert total == ${size * count}`;

const conversing = (size, count) => `${CONNECT}
for _ in range(${count}):
    a.sendall(bytes(${size}))
    a, b = b, a
    a.recv(${size}, socket.MSG_WAITALL)`;

/** Samples what `figure` makes of the CPU seconds that it takes to relay for a Python `program`. */
const relaying = (program, figure) =>
  contenders(async (relay) => {
    needProgram('python3');
    const server = await listening();
    return async () => {
      const sockets = [];
      const relayed = new Promise((resolve) => {
        server.removeAllListeners('connection').on('connection', (socket) => {
          if (sockets.push(socket) === 2) resolve(relay(...sockets));
        });
      });
      const peers = Process.run('python3', ['-c', program, `${server.address().port}`]);
      const before = cpuSeconds();
      await relayed;
      const seconds = cpuSeconds() - before;
      const { status, stderr } = (await peers).unwrap();
      if (status.code !== 0) throw new Error(stderr);
      return figure(seconds);
    };
  });

const pipes = () =>
  readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith('pipe:');
    } catch {
      return false; // The directory's own descriptor.
    }
  }).length;

async function idle(count) {
  if (Unix.sysconfExn('OPEN_MAX') < 4 * count + 100)
    throw new Missing('too few descriptors allowed');
  const [server, before, block] = [await listening(), pipes(), Buffer.alloc(256 * KiB)];
  const pair = async () => {
    const client = connect(server.address().port, '127.0.0.1');
    return [client, ...(await once(server, 'connection'))];
  };
  // Each has been busy first.
  for (let i = 0; i < count; i++) {
    const [[sender, a], [receiver, b]] = [await pair(), await pair()];
    void Net.relay(a, b);
    sender.write(block);
    while (receiver.bytesRead < block.length) await once(receiver.resume(), 'data');
  }
  globalThis.gc();
  return async () => {
    await setTimeout(500);
    const start = cpuSeconds();
    await setTimeout(1000);
    return { CPU: (cpuSeconds() - start) * 1000, pipes: pipes() - before };
  };
}

export default [
  {
    name: 'Net.relay, one stream',
    units: { rate: 'GB per CPU second' },
    rounds: 7,
    targets: { 'a.pipe(b).pipe(a)': 0.5 },
    contenders: relaying(streaming(MiB, 1024), (seconds) => ({ rate: 2 ** 30 / 1e9 / seconds })),
  },
  {
    name: 'Net.relay, CPU for a message of 64 B',
    units: { time: 'µs' },
    rounds: 7,
    contenders: relaying(conversing(64, 10_000), (seconds) => ({ time: seconds * 100 })),
  },
  {
    name: 'Net.relay, idle',
    units: { CPU: 'ms in a second', pipes: 'added' },
    rounds: 3,
    rivals: false,
    limits: { CPU: { all: 1 }, pipes: { all: 0.5 } },
    contenders: { '1,000 relays': () => idle(1000) },
  },
];
