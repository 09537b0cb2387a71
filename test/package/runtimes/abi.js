// What depends on the architecture: assembly, system call numbers, flags, the layout of structs and
// the size of a page. It needs root, and gives that up at the end.
import { deepStrictEqual as same, match, ok } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { Daemon, Linux, Process, Signal, Unix } from 'core-unix';
import { runAll, tempPath } from './harness.js';

const NOBODY = 65534;
const open = (path) => Unix.openfile(path, ['O_RDWR', 'O_CREAT']).unwrap();
const sh = async (script, options) =>
  (await Process.output('sh', ['-c', script], options)).unwrap();
const textOf = (path) => fs.readFileSync(path, 'utf8');
const pick = (from, keys) => keys.map((key) => BigInt(from[key]));

function fileWith(content) {
  const path = tempPath();
  fs.writeFileSync(path, content);
  return path;
}

await runAll({
  'stat, statx, statvfs and mknod agree with Node'() {
    const path = fileWith('12345');
    fs.chownSync(path, 11, 22);
    fs.linkSync(path, tempPath());
    Unix.utimes(path, new Date(1001), new Date(2 ** 42)).unwrap();
    const keys = 'dev ino nlink uid gid size blksize blocks atimeNs mtimeNs ctimeNs'.split(' ');
    const expected = pick(fs.statSync(path, { bigint: true }), keys);
    const answers = [Unix.stat(path), Unix.lstat(path), Unix.fstat(open(path)), Linux.statx(path)];
    for (const answer of answers) same(pick(answer.unwrap(), keys), expected);
    same(fs.statSync(path).mtimeMs, 2 ** 42);
    same(Number(Unix.statvfs(path).unwrap().blocks), fs.statfsSync(path).blocks);

    const device = tempPath();
    Unix.mknod(device, { fileKind: 'S_CHR', major: 1, minor: 3 }).unwrap();
    same(Unix.stat(device).unwrap().rdev, fs.statSync('/dev/null', { bigint: true }).rdev);
  },

  'the flags of open have their meanings'() {
    const [path, link] = [fileWith(''), tempPath()];
    fs.symlinkSync(path, link);
    same(Unix.openfile(path, ['O_RDONLY', 'O_DIRECTORY']).error?.code, 'ENOTDIR');
    same(Unix.openfile(link, ['O_RDONLY', 'O_NOFOLLOW']).error?.code, 'ELOOP');
    const folder = Unix.openfile(dirname(path), ['O_PATH', 'O_DIRECTORY']).unwrap();
    same(Linux.openBeneath(folder, '..', ['O_RDONLY']).error?.code, 'EXDEV');
  },

  'epoll and select report each of several descriptors'() {
    const epoll = Linux.Epoll.create().unwrap();
    const fds = [1, 0, 1, 1].map((count) => Linux.Eventfd.create(count).unwrap());
    for (const fd of fds) epoll.set(fd, ['EPOLLIN']).unwrap();
    epoll.wait('immediately').unwrap();
    const ready = [0, 2, 3].map((index) => fds[index].fd);
    same(
      epoll.foldReady([], (all, { fd }, events) => [...all, [fd, events]]),
      ready.map((fd) => [fd, ['EPOLLIN']]),
    );
    const { read } = Unix.select({ read: fds, timeout: 'immediately' }).unwrap();
    same(
      read.map(({ fd }) => fd),
      ready,
    );
  },

  async 'a timerfd, inotify and a pidfd wake the loop'() {
    const timer = Linux.Timerfd.create('monotonic').unwrap();
    Linux.Timerfd.setAfter(timer, '1ms').unwrap();
    same((await Linux.Timerfd.readAsync(timer)).unwrap(), 1);

    const [inotify, folder] = [Linux.Inotify.create().unwrap(), tempPath()];
    fs.mkdirSync(folder);
    Linux.Inotify.addWatch(inotify, folder, ['IN_CREATE']).unwrap();
    const reading = Linux.Inotify.readAsync(inotify);
    fs.writeFileSync(`${folder}/new`, '');
    same((await reading).unwrap()[0].name, 'new');

    const pid = (await Unix.forkExecAsync({ prog: 'sleep', argv: ['sleep', '100'] })).unwrap();
    const pidfd = Linux.Pidfd.open(pid).unwrap();
    Linux.Pidfd.sendSignal(pidfd, 'SIGTERM').unwrap();
    (await Linux.Pidfd.exitedAsync(pidfd)).unwrap();
    same(Unix.waitpid(pid).unwrap().signal, 'SIGTERM');
  },

  async 'a signal comes with its sender and value, and to Node too'() {
    const signal = Signal.ofString('RTMIN+1').unwrap();
    const watch = Linux.Signals.watch([signal, 'SIGHUP']).unwrap();
    Linux.sigqueue(process.pid, signal, -7).unwrap();
    const { pid, code, value } = (await watch.readAsync()).unwrap();
    same([pid, code, value], [process.pid, 'SI_QUEUE', -7]);
    const heard = once(process, 'SIGHUP');
    const sender = Number(await sh('echo $$; kill -HUP $PPID'));
    same((await watch.readAsync()).unwrap().pid, sender);
    await heard;
    watch.close();
  },

  async 'a lock covers its range, and an abort interrupts the wait for it'() {
    const path = fileWith('');
    const [holder, rival, range] = [open(path), open(path), { pos: 2 ** 40, len: 10 }];
    same(Linux.ofdLock(holder, 'exclusive', range).unwrap(), true);
    match(textOf('/proc/locks'), new RegExp(`OFDLCK .* ${2 ** 40} ${2 ** 40 + 9}$`, 'm'));
    const signal = AbortSignal.timeout(200);
    same(
      (await Linux.ofdLockAsync(rival, 'shared', { ...range, signal })).error?.code,
      'ECANCELED',
    );
    const waiting = Unix.lockfAsync(rival, 'F_LOCK', 0);
    holder.close();
    (await waiting).unwrap();
    match(textOf('/proc/locks'), new RegExp(`POSIX .* ${process.pid} .* 0 EOF$`, 'm'));
  },

  'a mapping starts anywhere, whatever the size of a page'() {
    const path = fileWith(Buffer.alloc(200_000));
    for (const pos of [1, 4096, 65_537]) {
      const mapping = Unix.mapFile(open(path), Uint8Array, { pos, shared: true }).unwrap();
      mapping.array[0] = 9;
      mapping.sync().unwrap();
      mapping.advise('MADV_RANDOM').unwrap();
      mapping.unmap().unwrap();
      same(fs.readFileSync(path)[pos], 9);
    }
  },

  'splice and copyFileRange move bytes, and a message carries a descriptor'() {
    const [from, to, [reader, writer]] = [fileWith('abcdef'), tempPath(), Unix.pipe().unwrap()];
    const [source, target] = [open(from), open(to)];
    same(Linux.splice(source, writer, 2).unwrap(), 2);
    same(Linux.splice(reader, target, 2).unwrap(), 2);
    same(Linux.copyFileRange(source, target, 2).unwrap(), 2);

    const [near, far] = Unix.socketpair('PF_UNIX', 'SOCK_DGRAM').unwrap();
    Unix.sendmsg(near, ['x'], { fds: [target] }).unwrap();
    Unix.write(Unix.recvmsg(far, Buffer.alloc(1)).unwrap().fds[0], '!').unwrap();
    same([textOf(to), Linux.peerCredentials(far).unwrap().pid], ['abcd!', process.pid]);
  },

  async 'a child takes its steps, with a keeper and without'() {
    const uidMap = [{ inside: 0, outside: 100_000, count: 10 }];
    for (const tree of [false, true]) {
      const limited = await sh('ulimit -n; id -u; stty size; grep CapEff /proc/self/status', {
        tree,
        user: 'nobody',
        pty: { rows: 7, cols: 9 },
        preexec: [
          { kind: 'rlimit', resource: 'RLIMIT_NOFILE', cur: 77, max: 77 },
          { kind: 'capabilities', keep: ['CAP_NET_BIND_SERVICE'] },
        ],
      });
      match(limited, /^77\s+65534\s+7 9\s+CapEff:\s+0+400\s+$/);
      const preexec = [{ kind: 'unshare', flags: ['CLONE_NEWUSER'], uidMap }];
      match(await sh('cat /proc/self/uid_map', { tree, preexec }), /^\s*0\s+100000\s+10\n$/);
      const landlock = { read: ['/usr'] };
      match(await sh('cat /etc/passwd 2>&1; :', { tree, landlock }), /Permission denied/);
      same((await Process.run('/no/such', [], { tree })).error?.code, 'ENOENT');
    }
  },

  async 'a keeper kills a descendant that ignores SIGTERM, and reports usage'() {
    const script = "trap '' TERM; setsid sleep 1000 >/dev/null 2>&1 & echo $!; exit 6";
    const { stdout, status, usage } = (
      await Process.run('sh', ['-c', script], { tree: true, killAfter: '50ms' })
    ).unwrap();
    same([status.code, fs.existsSync(`/proc/${Number(stdout)}`)], [6, false]);
    ok(usage.maxrss > 0);
  },

  'the child of a fork goes on'() {
    const script = `const { Unix } = require('core-unix');
      const side = Unix.fork().unwrap();
      if (side.kind === 'inTheParent') console.log(Unix.waitpid(side.pid).unwrap().code);
      else Unix.sleepAsync('1ms').then(() => process.exit(5));`;
    same(String(execFileSync(process.execPath, ['--single-threaded', '-e', script])), '5\n');
  },

  'dropPrivileges changes every thread'() {
    const folder = dirname(tempPath());
    execFileSync('chown', ['-R', `${NOBODY}`, folder]); // So that it can still be removed.
    Daemon.dropPrivileges('nobody', { keepCapabilities: ['CAP_NET_BIND_SERVICE'] }).unwrap();
    const threads = fs.readdirSync('/proc/self/task');
    ok(threads.length > 1);
    for (const thread of threads) {
      const status = textOf(`/proc/self/task/${thread}/status`);
      match(status, new RegExp(`^Uid:(\t${NOBODY}){4}\nGid:(\t${NOBODY}){4}$`, 'm'));
      match(status, /^CapPrm:\t0+(400)?$/m);
    }
    match(textOf('/proc/self/status'), /^CapEff:\t0+400$/m);
  },
});
