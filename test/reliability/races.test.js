import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import { bound, closing, open, rounds, tempFile, test } from '../helpers/index.js';

const ROUNDS = rounds(10_000);

/** Does two things in an order, and with a gap, that vary with the round. */
async function race(round, first, second) {
  const [a, b] = round % 2 ? [first, second] : [second, first];
  a();
  if (round % 3 === 1) await Promise.resolve();
  if (round % 3 === 2) await setImmediate();
  b();
}

/**
 * Runs `play` for each round, and gives the set of what came of them. On a busy machine one side can win
 * hundreds of times in a row, so it plays on until there are `kinds` of outcome.
 */
async function outcomes(play, count = ROUNDS, kinds = 1) {
  const seen = new Set();
  for (let round = 0; round < count || (seen.size < kinds && round < 100_000); round++)
    seen.add(await play(round, new AbortController()));
  return [...seen].sort();
}

const word = ({ ok, error }) => (ok ? 'ok' : error.code);

test('abort against a byte: it is read or still there', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe({ nonblock: true }));
  const play = async (round, abort) => {
    const reading = Unix.readAsync(reader, Buffer.alloc(1), { signal: abort.signal });
    await race(
      round,
      () => Unix.write(writer, 'x'),
      () => abort.abort(),
    );
    return `${word(await reading)}, then ${word(Unix.read(reader, Buffer.alloc(1)))}`;
  };
  t.deepEqual(await outcomes(play), ['ECANCELED, then ok', 'ok, then EAGAIN']);
});

for (const nonblock of [true, false]) {
  test(`abort against a connection, ${nonblock ? 'polled' : 'on a thread'}: it is accepted or still queued`, async (t) => {
    const { fd, address } = bound(t, 'SOCK_STREAM', {
      kind: 'unix',
      path: `${tempFile(t)}.socket`,
    });
    Unix.listen(fd);
    if (nonblock) Unix.setNonblock(fd);
    const play = async (round, abort) => {
      const accepting = Unix.acceptAsync(fd, { signal: abort.signal });
      const client = Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap();
      await race(
        round,
        () => Unix.connect(client, address),
        () => abort.abort(),
      );
      const first = await accepting;
      const queued = Unix.select({ read: [fd], timeout: 'immediately' }).value.read.length;
      for (const each of [client, (queued ? Unix.accept(fd) : first).value?.fd]) each?.close();
      return queued + Number(first.ok);
    };
    t.deepEqual(await outcomes(play), [1]);
  });
}

test('abort against a lock: it is held only after a success', async (t) => {
  const path = tempFile(t);
  const [holder, waiter] = [open(t, path), open(t, path)];
  Unix.flock(holder, 'exclusive');
  const play = async (round, abort) => {
    const waiting = Unix.flockBlockingAsync(waiter, 'exclusive', { signal: abort.signal });
    await race(
      round,
      () => Unix.flock(holder, 'unlock'),
      () => abort.abort(),
    );
    const outcome = `${word(await waiting)}, ${Unix.flock(holder, 'exclusive').value ? 'free' : 'held'}`;
    Unix.flock(waiter, 'unlock').andThen(() => Unix.flock(holder, 'exclusive'));
    return outcome;
  };
  t.deepEqual(await outcomes(play, ROUNDS, 2), ['ECANCELED, free', 'ok, held']);
});

test('abort as a wait begins: a lock that is freed afterwards is not taken', async (t) => {
  const path = tempFile(t);
  const [holder, waiter] = [open(t, path), open(t, path)];
  const play = async (round, abort) => {
    Unix.flock(holder, 'exclusive');
    const waiting = Unix.flockBlockingAsync(waiter, 'exclusive', { signal: abort.signal });
    // The gap sweeps over the time that the thread takes to reach flock(2).
    for (const end = performance.now() + (round % 60) / 1000; performance.now() < end;);
    abort.abort();
    Unix.flock(holder, 'unlock');
    const outcome = word(await waiting);
    Unix.flock(waiter, 'unlock');
    return outcome;
  };
  t.deepEqual(await outcomes(play), ['ECANCELED']);
});

// Fewer, since each round starts a program.
test('abort against an exit: the status is given or still there', async (t) => {
  const play = async (round, abort) => {
    const pid = Unix.forkExec({ prog: 'sleep', argv: ['sleep', '100'] }).unwrap();
    const waiting = Unix.waitpidAsync(pid, { signal: abort.signal });
    await race(
      round,
      () => Unix.kill(pid, 'SIGKILL').map(() => round % 5 || Unix.sleep('1ms')),
      () => abort.abort(),
    );
    const results = [await waiting, Unix.waitpid(pid)];
    return results.flatMap(({ value }) => value?.signal ?? []).join();
  };
  t.deepEqual(await outcomes(play, ROUNDS / 10), ['SIGKILL']);
});

test('abort against a start: the program has run only after a success', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  Unix.setNonblock(reader);
  const program = {
    prog: 'echo',
    argv: ['echo'],
    preexec: [{ kind: 'dup2', src: writer, dst: 1 }],
  };
  const play = async (round, abort) => {
    const starting = Unix.forkExecAsync(program, { signal: abort.signal });
    if (round % 2) Unix.sleep(`${20 * (round % 50)}us`);
    abort.abort();
    const started = await starting;
    const left = started.andThen(Unix.waitpid).value?.code ?? Unix.waitNohang('any').error?.code;
    return `${word(started)}, ${left}, ${word(Unix.read(reader, Buffer.alloc(9)))}`;
  };
  const allowed = ['ECANCELED, ECHILD, EAGAIN', 'ok, 0, ok'];
  t.deepEqual([...new Set([...allowed, ...(await outcomes(play, ROUNDS / 10))])], allowed);
});

test("close against readiness: the number's next owner is never read", async (t) => {
  const play = async (round) => {
    const first = Linux.Eventfd.create(0).unwrap();
    const other = Unix.dup(first).unwrap();
    const reading = Linux.Eventfd.readAsync(first);
    let next;
    const reuse = () => first.close().map(() => (next = Linux.Eventfd.create(7).unwrap()));
    await race(round, () => Linux.Eventfd.write(other, 1), reuse);
    const { value, error } = await reading;
    Unix.setNonblock(other);
    const outcome = `${value ?? error.code}, ${Linux.Eventfd.read(other).unwrapOr('none')} left, ${Linux.Eventfd.read(next).value} next`;
    for (const fd of [other, next]) fd.close();
    return outcome;
  };
  t.deepEqual(await outcomes(play), ['1, none left, 7 next', 'EBADF, 1 left, 7 next']);
});

test('two waiters on one descriptor get a byte each, in order, even if one before them aborts', async (t) => {
  const [reader, writer] = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_STREAM'));
  const play = async (round, abort) => {
    const cells = [Buffer.alloc(1), Buffer.alloc(1)];
    const reads = [
      Unix.readAsync(reader, Buffer.alloc(1), { signal: abort.signal }),
      ...cells.map((cell) => Unix.readAsync(reader, cell)),
    ];
    abort.abort();
    const bytes = ['a', 'b'];
    await race(round, ...Array(2).fill(() => Unix.write(writer, bytes.shift())));
    return `${(await Promise.all(reads)).map(word)} ${cells.join('')}`;
  };
  t.deepEqual(await outcomes(play), ['ECANCELED,ok,ok ab']);
});
