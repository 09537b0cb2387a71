import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners, once } from 'node:events';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  isNonblocking,
  needs,
  open,
  output,
  runNode,
  startNode,
  startWorker,
  tcpPair,
  tempFile,
  test,
  waitingThreads,
} from '../../helpers/index.js';

test('closing settles a pending read, and a new descriptor with the same number works', async (t) => {
  const [reader] = closing(t, Unix.pipe());
  const number = reader.fd;
  const pending = [1, 2].map(() => Unix.readAsync(reader, Buffer.alloc(1)));
  reader.close();
  const [again, writer] = closing(t, Unix.pipe());
  t.is(again.fd, number);
  const buffer = Buffer.alloc(1);
  const next = Unix.readAsync(again, buffer);
  Unix.write(writer, 'x').unwrap();
  for (const result of await Promise.all(pending)) failsWith(t, result, 'EBADF', /closed during/);
  t.is((await next).value, 1);
  t.is(String(buffer), 'x');
});

test('a wait on a Node socket ends when Node closes it', async (t) => {
  const [client] = await tcpPair(t);
  const pending = Unix.readAsync(client, Buffer.alloc(1));
  client.destroy();
  failsWith(t, await pending, 'EBADF');
});

test('an abort gives ECANCELED with the reason, and consumes nothing', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  const abort = new AbortController();
  const { signal } = abort;
  const pending = Array.from({ length: 20 }, () =>
    Unix.readAsync(reader, Buffer.alloc(1), { signal }),
  );
  t.is(getEventListeners(signal, 'abort').length, 1);
  Unix.write(writer, 'x').unwrap();
  abort.abort('enough');
  pending.push(Unix.readAsync(reader, Buffer.alloc(1), { signal }));
  for (const result of await Promise.all(pending))
    t.is(failsWith(t, result, 'ECANCELED').cause, 'enough');
  t.is(getEventListeners(signal, 'abort').length, 0);
  t.false(isNonblocking(reader));
  t.is(Unix.read(reader, Buffer.alloc(9)).value, 1);
});

test('a pending wait keeps the process alive, and none lets it exit', async (t) => {
  const event = closing(t, Linux.Eventfd.create(0));
  const child = startNode(
    t,
    ({ Linux }) => {
      Linux.Eventfd.readAsync(3).then(({ value }) => console.log(`got ${value}`));
      process.on('beforeExit', () => console.log('idle'));
      setImmediate(() => console.log('waiting'));
    },
    { fds: [event] },
  );
  t.is(await child.line(), 'waiting');
  Linux.Eventfd.write(event, 5).unwrap();
  t.deepEqual([await child.line(), await child.line()], ['got 5', 'idle']);
  t.is((await child.ended).code, 0);
});

test('a wait with ref: false lets the process exit', async (t) => {
  const { code } = await runNode(({ Linux }) => {
    Linux.Eventfd.readAsync(Linux.Eventfd.create(0).unwrap(), { ref: false });
  });
  t.is(code, 0);
});

test('AsyncLocalStorage survives each kind of wait', async (t) => {
  const storage = new AsyncLocalStorage();
  const path = tempFile(t);
  const [holder, waiter] = [open(t, path), open(t, path)];
  const event = closing(t, Linux.Eventfd.create(0));
  Unix.flock(holder, 'exclusive');
  const waits = [
    () => Linux.Eventfd.readAsync(event),
    () => Unix.flockBlockingAsync(waiter, 'exclusive'),
    () => Unix.readAsync(waiter, Buffer.alloc(1)),
    async () =>
      Unix.waitpidAsync((await Unix.forkExecAsync({ prog: 'true', argv: ['true'] })).unwrap()),
  ];
  const seen = waits.map((wait, id) =>
    storage.run(id, async () => {
      (await wait()).unwrap();
      return storage.getStore();
    }),
  );
  Linux.Eventfd.write(event, 1);
  holder.close();
  t.deepEqual(await Promise.all(seen), [0, 1, 2, 3]);
});

test('a loop of calls that never wait still lets the event loop turn', async (t) => {
  const event = closing(t, Linux.Eventfd.create(2 ** 40, { semaphore: true, nonblock: true }));
  let turned = false;
  setImmediate(() => (turned = true));
  for (let i = 0; i < 10_000 && !turned; i++) await Linux.Eventfd.readAsync(event);
  t.true(turned);
});

needs('flock')(
  'four Workers terminated in mid-wait end cleanly and release their locks',
  async (t) => {
    const contended = tempFile(t);
    Unix.flock(open(t, contended), 'exclusive');
    const paths = [1, 2, 3, 4].map(() => tempFile(t));
    const workers = paths.map((path) =>
      startWorker(
        t,
        ({ Linux, Unix }, [own, contended]) => {
          Unix.flockBlockingAsync(Unix.openfile(contended, ['O_RDWR']).unwrap(), 'exclusive');
          Linux.Eventfd.readAsync(Linux.Eventfd.create(0).unwrap());
          return Unix.flock(Unix.openfile(own, ['O_RDWR']).unwrap(), 'exclusive').unwrap();
        },
        [path, contended],
      ),
    );
    for (const worker of workers) t.true(await worker.result);
    await eventually(() => waitingThreads() === 4);
    await Promise.all(
      workers.map((worker) => Promise.all([once(worker, 'exit'), worker.terminate()])),
    );
    for (const path of paths) t.is(output('flock', ['--nonblock', path, 'echo', 'free']), 'free');
    t.true(Unix.write(Unix.stderr, '').ok);
  },
);
