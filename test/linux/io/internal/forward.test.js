// The kernel's side of Net.relay: its pipe, its signals, and its share of the loop.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Net, Unix } from 'core-unix';
import {
  descriptors,
  eventually,
  inChild,
  injecting,
  listen,
  needs,
  output,
  procFields,
  python,
  rounds,
  SANITIZED,
  start,
  startNode,
  startWorker,
  tempFile,
  test,
} from '../../../helpers/index.js';
import { connections, pipeCount, received, relaying } from '../../../helpers/relay.js';

test('relays whose receivers are slow share one pipe, and mix no bytes', async (t) => {
  const before = pipeCount();
  const all = [];
  for (let i = 0; i < 6 + rounds(12); i++) {
    const each = await connections(t, 'TCP', i % 3 === 0 ? 'Unix' : 'TCP');
    // With this, a socket refuses what it seems to have room for.
    if (i % 3 === 1) Unix.setsockopt(each.b, 'TCP_NOTSENT_LOWAT', 4096).unwrap();
    all.push({ ...each, data: randomBytes(6_000_000) });
  }
  const relays = all.map(({ left, right, a, b, data }) => {
    left.end(data);
    right.end();
    return Net.relay(a, b);
  });
  await eventually(() => pipeCount() === before + 2);
  await eventually(() => pipeCount() === before);
  const got = await Promise.all(all.map(({ right }) => received(right)));
  t.true(all.every(({ data }, i) => data.equals(got[i])));
  for (const result of await Promise.all(relays)) t.is(result.unwrap().aToB, 6_000_000);
  t.is(pipeCount(), before);
});

test('idle, half-closed and stalled relays never wake the process', async (t) => {
  const body = ({ Net, Unix }) => {
    const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM', { nonblock: true }).unwrap();
    for (let i = 0; i < 90; i++) {
      const [[left, a], [, b]] = [pair(), pair()];
      const fill = () => Unix.singleWrite(left, Buffer.alloc(1e6));
      fill();
      void Net.relay(a, b);
      if (i % 3 === 0) left.close();
      if (i % 3 === 1) fill();
    }
    console.log();
  };
  const child = startNode(t, body);
  await child.line();
  const activity = () =>
    `${procFields(child.pid).voluntary_ctxt_switches} ${Unix.Clock.getCpuclockFor(child.pid).andThen(Unix.Clock.gettime).unwrap()}`;
  const isStill = async (before = activity()) => (await setTimeout(300), activity() === before);
  t.true(await eventually(isStill, 20));
});

needs('python3')('urgent data neither stalls a splice nor ends it', async (t) => {
  const script = `import socket, sys
s = socket.create_connection(('127.0.0.1', int(sys.argv[1])))
s.sendall(bytes(1000000)); s.send(b'!', socket.MSG_OOB); s.sendall(bytes(1000000)); s.close()`;
  const server = createServer({ pauseOnConnect: true });
  const { right, b } = await connections(t);
  python(t, script, { args: [await listen(t, server)] });
  const relayed = Net.relay((await once(server, 'connection'))[0], b);
  t.true(Buffer.alloc(2_000_000).equals(await received(right.end())));
  t.true((await relayed).ok);
});

test('a relay that is never short of work shares the loop', async (t) => {
  const [[source, a], [sink, b]] = [0, 1].map(() =>
    Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap(),
  );
  start(t, 'cat', ['/dev/zero'], { stdio: ['ignore', source.fd, 'ignore'] });
  start(t, 'cat', [], { stdio: [sink.fd, 'ignore', 'ignore'] });
  for (const end of [source, sink]) end.close();
  const abort = new AbortController();
  const busy = Net.relay(a, b, { signal: abort.signal });
  const { left, right, relayed } = await relaying(t);
  for (let i = 0; i < 50; i++) await Promise.all([left.write('x'), once(right, 'data')]);
  await setTimeout(20);
  abort.abort();
  t.true((await busy).error.aToB > 0);
  for (const peer of [left, right]) peer.end();
  t.true((await relayed).ok);
});

needs('root', 'python3')('a backlog goes in several turns of the loop', async (t) => {
  const { left, a, b } = await connections(t, 'FileDescr');
  const [SOL_SOCKET, SO_SNDBUFFORCE, SO_RCVBUFFORCE, size] = [1, 32, 33, 12_000_000];
  const force = `import socket
socket.socket(fileno=3).setsockopt(${SOL_SOCKET}, ${SO_RCVBUFFORCE}, ${4 * size})
socket.socket(fileno=4).setsockopt(${SOL_SOCKET}, ${SO_SNDBUFFORCE}, ${4 * size})`;
  await python(t, force, { fds: [a, b] }).ended;
  await once(left.end(Buffer.alloc(size)), 'finish');
  const abort = new AbortController();
  const relayed = Net.relay(a, b, { signal: abort.signal });
  await setImmediate();
  abort.abort();
  const { aToB } = (await relayed).error;
  t.true(aToB > 0 && aToB < size, `${aToB}`);
});

/** Sends 4 MB through a relay, and tells whether it arrived and whether a pipe was open meanwhile. */
async function sendThrough({ Net, Unix }, shortage) {
  const { fstatSync } = process.getBuiltinModule('fs');
  const data = process.getBuiltinModule('crypto').randomBytes(4_000_000);
  const [[left, a], [right, b]] = [0, 1].map(() =>
    Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap(),
  );
  if (shortage === 'descriptors') while (Unix.dup(0).ok);
  if (shortage === 'pipe pages') process.setuid(54321);
  const next = Unix.dup(0).map((fd) => [fd.fd, fd.close()][0]);
  const relayed = Net.relay(a, b);
  void Unix.writeAsync(left, data).then(() => Unix.shutdown(left, 'SHUT_WR'));
  const got = Buffer.alloc(data.length);
  for (let pos = 0; pos < got.length;) pos += (await Unix.readAsync(right, got, { pos })).unwrap();
  const usedPipe = next.ok && Unix.fstat(next.value).ok && fstatSync(next.value).isFIFO();
  Unix.shutdown(right, 'SHUT_WR');
  return { intact: got.equals(data) && (await relayed).ok, usedPipe };
}

needs('strace')('the bytes of a plain socket are spliced', async (t) => {
  const log = tempFile(t);
  const wrapper = ['strace', '-qq', '-e', 'trace=splice', '-o', log];
  t.deepEqual(await inChild(sendThrough, { wrapper }), { intact: true, usedPipe: true });
  const counts = [...readFileSync(log, 'utf8').matchAll(/= (\d+)$/gm)].map(([, n]) => Number(n));
  t.true(counts.reduce((sum, n) => sum + n) / 2 > 3_000_000);
});

needs('prlimit')('with no descriptor to spare, it copies', async (t) => {
  const options = { input: 'descriptors', wrapper: ['prlimit', '--nofile=200'] };
  t.deepEqual(await inChild(sendThrough, options), { intact: true, usedPipe: false });
});

needs('root', 'python3')("with none of its user's pipe pages left, it copies", async (t) => {
  const hog = `import fcntl, os
os.setuid(54321)
for size in 1 << 20, 1 << 16:
    try:
        for _ in range(400): fcntl.fcntl(os.pipe()[0], fcntl.F_SETPIPE_SZ, size)
    except PermissionError: pass
print(fcntl.fcntl(os.pipe()[0], fcntl.F_GETPIPE_SZ)); input()`;
  t.true(Number(await python(t, hog).line()) < 65536);
  t.deepEqual(await inChild(sendThrough, { input: 'pipe pages' }), {
    intact: true,
    usedPipe: false,
  });
});

for (const fault of ['splice:error=ENOSYS', 'splice:error=ENOMEM:when=2+2']) {
  needs('strace')(`after ${fault}, it copies`, async (t) => {
    t.true((await inChild(sendThrough, { wrapper: injecting(fault) })).intact);
  });
}

// The first splice to a socket is refused, and so is the memory for what that leaves in the pipe.
const NO_MEMORY = `#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>
static __thread int calls __attribute__((tls_model("initial-exec")));
ssize_t splice(int in, void* from, int out, void* to, size_t len, unsigned flags) {
  if (++calls != 2) return syscall(SYS_splice, in, from, out, to, len, flags);
  errno = EAGAIN;
  return -1;
}
void* malloc(size_t size) {
  static void* (*next)(size_t);
  if (!next) next = dlsym(RTLD_NEXT, "malloc");
  return calls == 2 && ++calls ? 0 : next(size);
}
// musl disables its own where only malloc has been replaced.
void* aligned_alloc(size_t alignment, size_t size) {
  static void* (*next)(size_t, size_t);
  if (!next) next = dlsym(RTLD_NEXT, "aligned_alloc");
  return next(alignment, size);
}`;

// A sanitizer has a malloc of its own.
if (!SANITIZED) {
  needs('g++')("a relay that runs out of memory leaves no bytes for another's peer", async (t) => {
    const library = tempFile(t);
    output('g++', ['-shared', '-fPIC', '-xc', '-o', library, '-', '-ldl'], { input: NO_MEMORY });
    const body = async ({ Net, Unix }) => {
      const pair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
      void Net.relay(pair()[0], pair()[0], { ref: false }); // It keeps the pipe open.
      const [first, second] = ['x', 'y'].map((letter) => {
        const [[left, a], [right, b]] = [pair(), pair()];
        Unix.write(left, letter.repeat(100_000)).unwrap();
        return { left, right, relayed: Net.relay(a, b, { ref: letter === 'x' }) };
      });
      const got = Buffer.alloc(100_000);
      Unix.recv(second.right, got, { flags: ['MSG_DONTWAIT'] }).unwrap();
      const { code, aToB } = (await first.relayed).error;
      return [code, aToB, `${got}` === 'y'.repeat(100_000)];
    };
    const env = { ...process.env, LD_PRELOAD: library };
    t.deepEqual(await inChild(body, { env }), ['ENOMEM', 65536, true]);
  });
}

test('a receiver that has gone raises no SIGPIPE', async (t) => {
  const body = async ({ Net, Unix }) => {
    // Removing the last listener leaves the signal fatal.
    process.on('SIGPIPE', Boolean).off('SIGPIPE', Boolean);
    const errors = [];
    for (const size of [1, 100_000]) {
      const [[left, a], [right, b]] = [0, 1].map(() =>
        Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap(),
      );
      const block = Buffer.alloc(size);
      Unix.write(left, block).unwrap();
      const relayed = Net.relay(a, b);
      Unix.recv(right, block, { flags: ['MSG_WAITALL'] }).unwrap();
      Unix.write(left, block).unwrap();
      right.close();
      const { code, side } = (await relayed).error;
      errors.push(`${code} ${side}`);
    }
    return errors;
  };
  t.deepEqual(await inChild(body), ['EPIPE b', 'EPIPE b']);
});

test("a Worker's end closes its relay's sockets and pipe", async (t) => {
  const before = descriptors().length;
  const worker = startWorker(t, ({ Net, Unix }) => {
    const [[left, a], [, b]] = [0, 1].map(() => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap());
    Unix.write(left, Buffer.alloc(150_000)).unwrap();
    void Net.relay(a, b);
  });
  await worker.result;
  await worker.terminate();
  t.is(descriptors().length, before);
});
