// What must be the same on Node, Bun, Deno and gVisor.
import { deepStrictEqual as same, match, ok } from 'node:assert';
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { Daemon, Linux, Process, Unix } from 'core-unix';
import { runAll, tempPath } from './harness.js';

const open = (path) => Unix.openfile(path, ['O_RDWR', 'O_CREAT']).unwrap();
const socketpair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
const sh = async (script, options) => (await Process.run('sh', ['-c', script], options)).unwrap();

async function timerFiresDuring(step) {
  let fired = false;
  setTimeout(() => (fired = true), 20);
  while (!fired) await step();
}

await runAll({
  async 'a read of an empty pipe leaves the loop free'() {
    const [reader, writer] = Unix.pipe().unwrap();
    same((await Unix.readAsync(reader, Buffer.alloc(0))).unwrap(), 0);
    const buffer = Buffer.alloc(8);
    const reading = Unix.readAsync(reader, buffer);
    await delay(1);
    Unix.write(writer, 'hello').unwrap();
    same(buffer.toString('utf8', 0, (await reading).unwrap()), 'hello');
  },

  async 'a write that overfills a pipe leaves the loop free'() {
    const [reader, writer] = Unix.pipe().unwrap();
    const [sent, got] = [randomBytes(3 << 20), Buffer.alloc(3 << 20)];
    const writing = Unix.writeAsync(writer, sent);
    for (let pos = 0; pos < got.length;)
      pos += (await Unix.readAsync(reader, got, { pos })).unwrap();
    same((await writing).unwrap(), sent.length);
    ok(got.equals(sent));
  },

  'any view of memory is a buffer'() {
    const [[reader, writer], words] = [Unix.pipe().unwrap(), new Uint16Array(1)];
    same(Unix.write(writer, new DataView(Uint8Array.of(9, 1, 1).buffer, 1)).unwrap(), 2);
    same([Unix.read(reader, words).unwrap(), words[0]], [2, 257]);
  },

  async 'an abort or a close ends a wait'() {
    const [[near], path, abort] = [socketpair(), tempPath(), new AbortController()];
    Unix.flock(open(path), 'exclusive').unwrap();
    const waits = [
      Unix.flockBlockingAsync(open(path), 'exclusive', { signal: abort.signal }),
      Unix.sleepAsync('1h', { signal: abort.signal }),
      Unix.readAsync(near, Buffer.alloc(1)),
    ];
    await delay(1);
    abort.abort();
    near.close();
    const codes = (await Promise.all(waits)).map(({ error }) => error?.code);
    same(codes, ['ECANCELED', 'ECANCELED', 'EBADF']);
  },

  async 'more jobs than there are threads all finish'() {
    const [path, sent] = [tempPath(), randomBytes(100 * 512)];
    const file = open(path);
    const writes = Array.from({ length: 100 }, (_, i) =>
      Unix.pwriteAsync(file, sent.subarray(512 * i, 512 * (i + 1)), 512 * i),
    );
    for (const written of await Promise.all(writes)) same(written.unwrap(), 512);
    ok(readFileSync(path).equals(sent));
  },

  async 'neither a busy socket nor spin starves a timer'() {
    const [near, far] = socketpair();
    for (const spin of [undefined, '200us']) {
      await timerFiresDuring(async () => {
        const reading = Unix.readAsync(near, Buffer.alloc(1), { spin });
        Unix.write(far, 'x').unwrap();
        same((await reading).unwrap(), 1);
      });
    }
    await timerFiresDuring(async () => (await Unix.sleepAsync('100us', { spin: '1ms' })).unwrap());
  },

  async 'run takes input and env, and gives output and status'() {
    const env = { extend: { WORD: 'one' } };
    const { stdout, stderr } = await sh('echo $WORD; cat >&2', { env, input: 'two' });
    same([stdout, stderr], ['one\n', 'two']);
    same((await Process.run('/no/such', [])).error.code, 'ENOENT');
  },

  async 'a child inherits what was put in process.env'() {
    process.env.CORE_UNIX_WORD = 'late';
    same((await sh('echo $CORE_UNIX_WORD')).stdout, 'late\n');
    Unix.putenv('CORE_UNIX_WORD', 'later').unwrap();
    same(
      [(await sh('echo $CORE_UNIX_WORD')).stdout, process.env.CORE_UNIX_WORD],
      ['later\n', 'later'],
    );
    delete process.env.CORE_UNIX_WORD;
    same((await sh('echo $CORE_UNIX_WORD')).stdout, '\n');
  },

  async 'run and spawn on a pty come to an end'() {
    same((await sh('test -t 1 && echo yes', { pty: true })).stdout, 'yes\r\n');
    const child = (
      await Process.spawn('sh', ['-c', 'test -t 1 && echo yes'], { pty: true })
    ).unwrap();
    same(await text(child.stdout), 'yes\r\n');
  },

  async 'run on a pty gives its program the end of the input'() {
    const counted = await sh('test -t 1 && wc -c', { pty: true, input: 'one\ntwo' });
    match(counted.stdout, /7\r\n$/);
    same((await sh('wc -c', { pty: true })).stdout, '0\r\n');
  },

  async "a pty's master gives all the output, and then EIO, once nobody has the slave"() {
    const buffer = Buffer.alloc(8);
    const reads = [Unix.readAsync, Unix.read, (fd, one) => Unix.readv(fd, [one])];
    for (const read of reads) {
      const { master, slave, name } = Unix.TerminalIo.openpty().unwrap();
      // The last to have it is a child that has opened it anew.
      const script = `exec 3>${name} >&-; sleep 0.2; printf late >&3`;
      const child = Process.spawn('sh', ['-c', script], { stdout: slave }).unwrap();
      slave.close();
      same(buffer.toString('utf8', 0, (await read(master, buffer)).unwrap()), 'late');
      same((await read(master, buffer)).error?.code, 'EIO');
      Unix.setNonblock(master).unwrap();
      same((await read(master, buffer)).error?.code, 'EIO');
      await child.wait();
      master.close();
    }
  },

  async 'tree ends a descendant that has left its session'() {
    const script = 'setsid sleep 1000 >/dev/null 2>&1 & echo $!';
    const ran = await Process.run('sh', ['-c', script], { tree: true });
    if (!Linux.prGetChildSubreaper().ok) return match(ran.error.message, /PR_SET_CHILD_SUBREAPER/);
    same(Unix.kill(Number(ran.unwrap().stdout), 0).error?.code, 'ESRCH');
  },

  async "a wait for any child leaves the runtime's own alone"() {
    const exits = once(spawn('sh', ['-c', 'exit 5']), 'exit');
    const pid = Unix.forkExec({ prog: 'sleep', argv: ['sleep', '0.05'] }).unwrap();
    same((await Unix.waitAsync('any')).unwrap().pid, pid);
    same(await exits, [5, null]);
  },

  async 'a watch hears of a signal'() {
    const watch = Linux.Signals.watch(['SIGUSR2']).unwrap();
    Unix.kill(process.pid, 'SIGUSR2').unwrap();
    for await (const { signal } of watch) return same(signal, 'SIGUSR2');
  },

  'a pidfile keeps others out, by both kinds of lock'() {
    const path = tempPath();
    const held = Daemon.pidfile(path).unwrap();
    same(spawnSync('flock', ['-n', path, 'true']).status, 1);
    const lockf =
      'import fcntl, sys; fcntl.lockf(open(sys.argv[1], "a"), fcntl.LOCK_EX | fcntl.LOCK_NB)';
    match(String(spawnSync('python3', ['-c', lockf, path]).stderr), /BlockingIOError/);
    same(Daemon.readPidfile(path).unwrap(), process.pid);
    match(Daemon.pidfile(path).error.message, new RegExp(`process ${process.pid} holds it`));
    held[Symbol.dispose]();
    writeFileSync(path, '1\n');
    same(Daemon.readPidfile(path).unwrap(), undefined);
    Daemon.pidfile(path).unwrap()[Symbol.dispose]();
  },

  'a mapping whose file has shrunk reads as zeros'() {
    const path = tempPath();
    writeFileSync(path, Buffer.alloc(65536, 1));
    const mapping = Unix.mapFile(open(path), Uint8Array).unwrap();
    truncateSync(path);
    same(mapping.array[40000], 0);
  },
});
