import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  needs,
  refusingCall,
  tempFifo,
  tempFile,
  test,
} from '../../helpers/index.js';

/** Two connected sockets, each of whose reads has had to wait many times, by turns. */
async function warmPair(t) {
  const pair = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_STREAM'));
  for (let round = 0; round < 50; round++) {
    const reading = Unix.readAsync(pair[0], Buffer.alloc(1));
    Unix.write(pair[1], 'x').unwrap();
    (await reading).unwrap();
  }
  return pair;
}

test('a read that waits before it tries still finds what was left, or came meanwhile', async (t) => {
  for (const read of [Unix.readAsync, Unix.recvAsync]) {
    const [near, far] = await warmPair(t);
    const [cell, text] = [Buffer.alloc(1), 'abcdefghij'.repeat(20)];
    Unix.write(far, text).unwrap();
    await Unix.sleepAsync('1ms'); // The set reports the input while nobody waits for it.
    let got = '';
    while (got.length < text.length) got += (await read(near, cell)).map(() => cell).unwrap();
    t.is(got, text);
  }
});

test('it finds the rest of what one event announced, and the end behind that', async (t) => {
  const [near, far] = await warmPair(t);
  Unix.write(far, 'x'.repeat(200)).andThen(() => far.close());
  let count = 0;
  while ((await Unix.readAsync(near, Buffer.alloc(1))).unwrap() > 0) count++;
  t.is(count, 200);
  t.is((await Unix.readAsync(near, Buffer.alloc(1))).value, 0);
});

test('it does not wait with an empty buffer, and can be aborted', async (t) => {
  const [[near], [other]] = [await warmPair(t), await warmPair(t)];
  t.is((await Unix.readAsync(near, Buffer.alloc(0))).value, 0);
  const abort = new AbortController();
  const reading = Unix.readAsync(other, Buffer.alloc(1), { signal: abort.signal });
  abort.abort();
  failsWith(t, await reading, 'ECANCELED');
});

test('a descriptor that is always ready does not keep another waiting', async (t) => {
  const [[near, far], [quiet, other]] = [await warmPair(t), closing(t, Unix.pipe())];
  let heard = false;
  void Unix.readAsync(quiet, Buffer.alloc(1)).then(() => (heard = true));
  Unix.write(other, 'x').unwrap();
  for (let round = 0; round < 100 && !heard; round++) {
    const reading = Unix.readAsync(near, Buffer.alloc(1));
    Unix.write(far, 'x').unwrap();
    await reading;
  }
  t.true(heard);
});

needs('strace')('a round trip takes hardly more than six system calls', async (t) => {
  const body = async ({ Unix }) => {
    const [near, far] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    const [ping, pong] = [Buffer.alloc(64), Buffer.alloc(64)];
    void (async () => {
      while ((await Unix.readAsync(far, ping, { ref: false })).ok) await Unix.writeAsync(far, ping);
    })();
    for (let round = 0; round < 1100; round++) {
      if (round === 100) Unix.getsid();
      await Promise.all([Unix.readAsync(near, pong), Unix.writeAsync(near, pong)]);
    }
    Unix.getsid();
  };
  const log = tempFile(t);
  await inChild(body, { wrapper: ['strace', '-o', log, '-e', 'trace=%net,%desc,getsid'] });
  const [, calls] = readFileSync(log, 'utf8').split(/^getsid.*/m);
  const count = calls.match(/^(?!mmap)\w+\(/gm).length;
  t.true(count >= 6000 && count <= 6200, `${count} calls`);
});

needs('python3')(
  "at the kernel's limit on watches a wait is an error, but a child is not lost",
  async (t) => {
    const body = async ({ Unix }) => {
      const exiting = { prog: 'sh', argv: ['sh', '-c', 'exit 3'] };
      await Unix.waitpidAsync((await Unix.forkExecAsync(exiting)).unwrap());
      while (Unix.dup(0).unwrap().fd < 64);
      const { error } = await Unix.readAsync(Unix.pipe().unwrap()[0], Buffer.alloc(1));
      return [error.code, Unix.waitpid((await Unix.forkExecAsync(exiting)).unwrap()).value];
    };
    // Only epoll_ctl for descriptors from 64 up fails, since libuv would abort for one of its own.
    const wrapper = refusingCall('ENOSPC', { x64: 233, arm64: 21 }[process.arch], {
      argument: 2,
      among: 64,
      wanted: 64,
    });
    t.deepEqual(await inChild(body, { wrapper }), ['ENOSPC', { kind: 'exited', code: 3 }]);
  },
);

test('a wait on a number that was closed and reused under another wait hears the new file', async (t) => {
  const [first, second] = [tempFifo(t), tempFifo(t)];
  const fd = openSync(first, 'r+');
  const stale = Unix.readableAsync(fd);
  closeSync(fd);
  t.is(openSync(second, 'r+'), fd);
  const fresh = Unix.readableAsync(fd);
  writeFileSync(fd, 'x');
  t.true((await fresh).ok);
  await stale;
  closeSync(fd);
});
