// Both ends are in one process, so a time is the CPU's and not the scheduler's.
import { createSocket } from 'node:dgram';
import { lookup, lookupService } from 'node:dns/promises';
import { once } from 'node:events';
import { createReadStream, readSync, writeFileSync, writeSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { atSizes, KiB, Linux, MiB, Process, race, scratchDir, Unix } from '../support/tools.js';

export const title = 'Sockets';

const MESSAGES = [64, 16 * KiB, 160 * KiB];
const DATAGRAMS = [64, 512, 5 * KiB];
const BULK = [4 * KiB, MiB, 10 * MiB];
const BATCH = 16;
const LOOPBACK = { kind: 'inet', address: '127.0.0.1', port: 0 };

const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM', { nonblock: true }).unwrap();
const asNode = (fd) => Unix.toNetSocket(fd).unwrap();

/** `read` gives a Result whose value is a count or has one, and `write` takes a buffer's first bytes. */
const echoing = (read, write) => (size) => {
  const [near, far] = pair();
  const [ping, echo, pong] = [0, 1, 2].map(() => Buffer.alloc(size, 1));
  const countOf = (result) => result.unwrap().bytes ?? result.value;
  void (async () => {
    for (let count; (count = countOf(await read(far, echo))) > 0;)
      await write(far, count === size ? echo : echo.subarray(0, count));
  })();
  return async () => {
    const sent = write(near, ping);
    for (let got = 0; got < size;) got += countOf(await read(near, pong));
    return sent;
  };
};

/** `open` gives a descriptor's input and output streams. */
const echoingStreams = (open) => (size) => {
  const [[nearIn, nearOut], [farIn, farOut]] = pair().map(open);
  const ping = Buffer.alloc(size, 1);
  let [left, answered] = [0];
  farIn.on('data', (data) => farOut.write(data));
  nearIn.on('data', ({ length }) => (left -= length) === 0 && answered());
  return () =>
    new Promise((resolve) => {
      [left, answered] = [size, resolve];
      nearOut.write(ping);
    });
};

const pingPong = (how, ours) =>
  atSizes(
    `ping-pong by ${how}`,
    MESSAGES,
    { 'core-unix': ours, 'node:net': echoingStreams((fd) => Array(2).fill(asNode(fd))) },
    { rounds: 15 },
  );

const passing =
  (write, read, open = (fd) => fd) =>
  (size, [from, to] = pair().map(open), data = Buffer.alloc(size)) =>
  () => (write(from, data), read(to, data));

const blocking = (family, write, read) =>
  atSizes(family, MESSAGES, {
    'core-unix': passing(write, read),
    'node:fs': passing(writeSync, readSync, ({ fd }) => fd),
  });

function udp() {
  const fd = Unix.socket('PF_INET', 'SOCK_DGRAM').unwrap();
  return {
    fd,
    address: Unix.bind(fd, LOOPBACK)
      .andThen(() => Unix.getsockname(fd))
      .unwrap(),
  };
}

const dgrams = (count, connected) => async (size) => {
  const [from, to, message] = [createSocket('udp4'), createSocket('udp4'), Buffer.alloc(size)];
  await once(to.bind(0, '127.0.0.1'), 'listening');
  const where = [to.address().port, '127.0.0.1'];
  if (connected) await new Promise((resolve) => from.connect(...where.splice(0), resolve));
  let [got, done] = [0];
  to.on('message', () => ++got % count || done());
  return () => {
    for (let i = 0; i < count; i++) from.send(message, ...where);
    return new Promise((resolve) => (done = resolve));
  };
};

function listener() {
  const fd = Unix.socket('PF_INET', 'SOCK_STREAM', { nonblock: true }).unwrap();
  Unix.bind(fd, LOOPBACK)
    .andThen(() => Unix.listen(fd))
    .unwrap();
  void (async () => {
    for (;;) (await Unix.acceptAsync(fd)).unwrap().fd.close();
  })();
  return Unix.getsockname(fd).unwrap();
}

async function connectingInNode() {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return async (socket = connect(server.address().port, '127.0.0.1')) => {
    await once(socket, 'connect');
    socket.destroy();
  };
}

/** A socket whose other end is the input of `cat`, or with `source` the output of one that never ends. */
function withCat(source) {
  const [ours, theirs] = pair();
  const stdio = source ? { stdout: theirs } : { stdin: theirs, stdout: 'ignore' };
  Process.spawn('cat', source ? ['/dev/zero'] : [], { ...stdio, pdeathsig: 'SIGKILL' }).unwrap();
  return ours;
}

function fileOf(size, path = join(scratchDir(), 'file')) {
  writeFileSync(path, Buffer.alloc(size, 1));
  return path;
}

const { signal } = new AbortController();

export default [
  ...pingPong('readAsync', echoing(Unix.readAsync, Unix.writeAsync)),
  ...pingPong(
    'readAsync, with signal',
    echoing(
      (fd, into) => Unix.readAsync(fd, into, { signal }),
      (fd, data) => Unix.writeAsync(fd, data, { signal }),
    ),
  ),
  ...pingPong(
    'readAsync, with a range',
    echoing(
      (fd, into) => Unix.readAsync(fd, into, { pos: 0, len: into.length }),
      (fd, data) => Unix.writeAsync(fd, data, { pos: 0, len: data.length }),
    ),
  ),
  ...pingPong(
    'readvAsync',
    echoing(
      (fd, into) => Unix.readvAsync(fd, [into]),
      (fd, data) => Unix.writevAsync(fd, [data]),
    ),
  ),
  ...pingPong('recvAsync', echoing(Unix.recvAsync, Unix.sendAsync)),
  ...pingPong(
    'recvmsgAsync',
    echoing(Unix.recvmsgAsync, (fd, data) => Unix.sendmsgAsync(fd, [data])),
  ),
  ...pingPong(
    'channels',
    echoingStreams((fd) => [
      Unix.inChannelOfDescr(fd).unwrap(),
      Unix.outChannelOfDescr(fd).unwrap(),
    ]),
  ),
  ...pingPong('singleWriteAsync', echoing(Unix.readAsync, Unix.singleWriteAsync)),
  ...blocking('send and recv', Unix.send, Unix.recv),
  ...blocking('sendmsg and recvmsg', (fd, data) => Unix.sendmsg(fd, [data]), Unix.recvmsg),
  ...atSizes('sendtoAsync and recvfromAsync', DATAGRAMS, {
    'core-unix':
      (size, from = udp(), to = udp(), message = Buffer.alloc(size)) =>
      () => {
        const receiving = Unix.recvfromAsync(to.fd, message);
        void Unix.sendtoAsync(from.fd, message, to.address);
        return receiving;
      },
    'node:dgram': dgrams(1),
  }),
  ...atSizes(
    `${BATCH} datagrams by sendmmsgAsync`,
    DATAGRAMS,
    {
      'core-unix'(size, from = udp(), to = udp()) {
        Unix.connect(from.fd, to.address).unwrap();
        const buffers = Array.from({ length: BATCH }, () => Buffer.alloc(size));
        return async () => {
          (await Linux.sendmmsgAsync(from.fd, buffers)).unwrap();
          for (let got = 0; got < BATCH;)
            got += (await Linux.recvmmsgAsync(to.fd, buffers)).unwrap().length;
        };
      },
      'node:dgram': dgrams(BATCH, true),
    },
    { targets: [0.5, 0.5, 0.5] },
  ),
  race('connectAsync and acceptAsync', {
    'core-unix':
      (address = listener()) =>
      async (fd = Unix.socket('PF_INET', 'SOCK_STREAM').unwrap()) =>
        (await Unix.connectAsync(fd, address)).andThen(() => fd.close()),
    'node:net': connectingInNode,
  }),
  race('openConnectionAsync', {
    'core-unix':
      (address = listener()) =>
      async () => {
        for (const channel of (await Unix.openConnectionAsync(address)).unwrap()) channel.destroy();
      },
    'node:net': connectingInNode,
  }),
  ...atSizes('sendfileAsync', BULK, {
    'core-unix':
      (size, out = withCat(), file = Unix.openfile(fileOf(size), ['O_RDONLY']).unwrap()) =>
      () =>
        Linux.sendfileAsync(out, file, { pos: 0 }),
    createReadStream:
      (size, out = asNode(withCat()).setMaxListeners(0), path = fileOf(size)) =>
      () =>
        new Promise((resolve) =>
          createReadStream(path).on('close', resolve).pipe(out, { end: false }),
        ),
  }),
  ...atSizes('a relay by spliceAsync', BULK, {
    'core-unix':
      (size, from = withCat(true), to = withCat(), [reader, writer] = Unix.pipe().unwrap()) =>
      async () => {
        for (let left = size; left > 0;) {
          let held = (await Linux.spliceAsync(from, writer, left)).unwrap();
          for (left -= held; held > 0;)
            held -= (await Linux.spliceAsync(reader, to, held)).unwrap();
        }
      },
    'node:net'(size, from = asNode(withCat(true)), to = asNode(withCat())) {
      let [left, done] = [0];
      void pipeline(from, to);
      from.on('data', ({ length }) => (left -= length) <= 0 && (from.pause(), done?.())).pause();
      return () =>
        (left += size) <= 0 || new Promise((resolve) => ((done = resolve), from.resume()));
    },
  }),
  race('getaddrinfoAsync', {
    'core-unix': () => () => Unix.getaddrinfoAsync('localhost', '', { socktype: 'SOCK_STREAM' }),
    'node:dns': () => () => lookup('localhost', { all: true }),
  }),
  race('getnameinfoAsync', {
    'core-unix': () => () => Unix.getnameinfoAsync({ ...LOOPBACK, port: 22 }),
    'node:dns': () => () => lookupService('127.0.0.1', 22),
  }),
  race('Host.getbynameAsync', {
    'core-unix': () => () => Unix.Host.getbynameAsync('localhost'),
    'node:dns': () => () => lookup('localhost', { all: true }),
  }),
  race('Host.getbyaddrAsync', {
    'core-unix': () => () => Unix.Host.getbyaddrAsync('127.0.0.1'),
    'node:dns': () => () => lookupService('127.0.0.1', 0),
  }),
  race('getSockaddrAsync', {
    'core-unix': () => () => Unix.getSockaddrAsync('localhost', 80),
    'node:dns': () => () => lookup('localhost'),
  }),
  race('getgrouplistAsync', { 'core-unix': () => () => Unix.getgrouplistAsync('root', 0) }),
  race('Passwd.getbynameAsync', { 'core-unix': () => () => Unix.Passwd.getbynameAsync('root') }),
  race('Group.getbynameAsync', { 'core-unix': () => () => Unix.Group.getbynameAsync('root') }),
];
