import { randomBytes } from 'node:crypto';
import {
  inChild,
  injecting,
  needs,
  refusingChildren,
  smallDisks,
  tempDir,
  tempFile,
  test,
} from '../helpers/index.js';

async function blockingCalls({ Unix, Linux }, path) {
  const [fd, bytes] = [Unix.openfile(path, ['O_RDWR']).unwrap(), Buffer.alloc(1)];
  const address = { kind: 'unix', path: `${path}.socket` };
  const [listener, client] = [0, 1].map(() => Unix.socket('PF_UNIX', 'SOCK_SEQPACKET').unwrap());
  Unix.bind(listener, address)
    .andThen(() => Unix.listen(listener))
    .unwrap();
  const [[, pipe], epoll] = [Unix.pipe().unwrap(), Linux.Epoll.create().unwrap()];
  let server;
  const calls = {
    flock: () => Unix.flockBlocking(fd, 'exclusive'),
    wait4: () => Unix.system('true'),
    waitAsync: () => Unix.systemAsync('true'),
    connect: () => Unix.connect(client, address),
    accept: () => Unix.accept(listener).map((accepted) => (server = accepted.fd)),
    send: () => Unix.send(client, 'a'),
    recv: () => Unix.recv(server, bytes),
    sendmsg: () => Unix.sendmsg(client, ['a']),
    recvmsg: () => Unix.recvmsgAsync(server, bytes),
    sendmmsg: () => Linux.sendmmsg(client, ['a']),
    recvmmsg: () => Linux.recvmmsg(server, [bytes]),
    pwrite: () => Unix.pwriteAsync(fd, 'ab', 0),
    writev: () => Unix.writev(fd, ['a']),
    readv: () => Unix.readv(fd, [bytes]),
    fsync: () => Unix.fsyncAsync(fd),
    ftruncate: () => Unix.ftruncate(fd, 9),
    fallocate: () => Linux.fallocate(fd, 0, 9),
    sendfile: () => Linux.sendfile(client, fd),
    splice: () => Linux.splice(fd, pipe, 1),
    select: () => Unix.select({ timeout: '1ms' }),
    epoll: () => epoll.wait('1ms'),
    sleep: () => Unix.sleep('1ms'),
  };
  const failed = [];
  for (const [name, call] of Object.entries(calls)) if (!(await call()).ok) failed.push(name);
  return failed;
}

needs('strace')('each blocking call is made again after EINTR', async (t) => {
  const calls =
    'flock wait4 connect accept4 sendto recvfrom sendmsg recvmsg sendmmsg recvmmsg pwrite64 writev readv fsync ftruncate fallocate sendfile splice ppoll epoll_pwait2 clock_nanosleep';
  const wrapper = injecting(...calls.split(' ').map((call) => `${call}:error=EINTR:when=1+2`));
  t.deepEqual(await inChild(blockingCalls, { input: tempFile(t), wrapper }), []);
});

needs('strace')('so are the calls on one file, unless restart is false', async (t) => {
  const path = tempFile(t, 'ab');
  const body = ({ Unix }, file) => {
    const [fd, bytes] = [Unix.openfile(file, ['O_RDWR']).unwrap(), Buffer.alloc(1)];
    const results = [
      Unix.read(fd, bytes),
      Unix.write(fd, 'a'),
      Unix.lockf(fd, 'F_LOCK', 0),
      Unix.read(fd, bytes, { restart: false }),
    ];
    return results.map(({ error }) => error?.code);
  };
  const wrapper = [
    ...injecting(
      ...['openat', 'read', 'write', 'fcntl'].map((call) => `${call}:error=EINTR:when=1+2`),
    ),
    '-P',
    path,
  ];
  t.deepEqual(await inChild(body, { input: path, wrapper }), [
    undefined,
    undefined,
    undefined,
    'EINTR',
  ]);
});

test('a signal every millisecond loses no byte, lock or status', async (t) => {
  const body = async ({ Unix, Linux, Process, Files }, path) => {
    process.on('SIGALRM', () => {});
    Unix.setitimer('ITIMER_REAL', { value: '1ms', interval: '1ms' });
    const file = Unix.openfile(path, ['O_RDONLY']).unwrap();
    const send = async (how) => {
      const [ours, theirs] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
      const compared = Process.run('cmp', [path, '-'], { stdin: theirs });
      theirs.close();
      (await how(ours)).unwrap();
      ours.close();
      return (await compared).unwrap().status.code;
    };
    const content = Unix.mapFile(file, Uint8Array).unwrap().array;
    const ways = [
      (fd) => Unix.write(fd, content),
      (fd) => Unix.writeAsync(fd, content),
      (fd) => Linux.sendfileAsync(fd, file),
    ];
    const codes = await Promise.all(ways.map((how) => Files.withLock(path, () => send(how))));
    Unix.alarm('0s');
    return codes.map(({ value }) => value);
  };
  t.deepEqual(await inChild(body, { input: tempFile(t, randomBytes(30_000_000)) }), [0, 0, 0]);
});

test('EMFILE at each descriptor that a call makes is an error, and leaks nothing', async (t) => {
  const body = async ({ Unix, Linux, Process, Files, Daemon }, folder) => {
    const address = { kind: 'unix', path: `${folder}/socket` };
    const listener = Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap();
    Unix.bind(listener, address)
      .andThen(() => Unix.listen(listener))
      .unwrap();
    Unix.sigprocmask('SIG_SETMASK', ['SIGUSR2']);
    await Unix.statAsync('/');
    const shut = (...fds) => fds.forEach((fd) => fd[Symbol.dispose]());
    const reaped = ({ pid, stdin, stdout, stderr }) =>
      shut(stdin, stdout, stderr) ?? Unix.waitpid(pid);
    const calls = {
      createProcess: () => Unix.createProcess({ prog: 'true' }).map(reaped),
      forkExecAsync: async () =>
        (await Unix.forkExecAsync({ prog: 'true', argv: ['true'] })).andThen(Unix.waitpidAsync),
      run: () => Process.run('true', [], { input: 'x' }),
      pty: () => Process.run('true', [], { pty: true }),
      accept: () => Unix.acceptAsync(listener).then((result) => result.map(({ fd }) => shut(fd))),
      sleep: () => Unix.sleepAsync('1ms'),
      wordexp: () => Unix.wordexp('$(true)', { allowCommands: true }),
      writeAtomically: () => Files.writeAtomicallyAsync(`${folder}/file`, 'x'),
      withLock: () => Files.withLock(`${folder}/lock`, () => {}),
      pidfile: () => Daemon.pidfile(`${folder}/pid`).map(shut),
      epoll: () => Linux.Epoll.create().map(shut),
    };
    Unix.connect(Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap(), address).unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 100, max: 100 });
    const takeAll = () => Array.from({ length: 100 }, () => Unix.dup(0).value).filter(Boolean);
    const odd = [];
    for (const [name, call] of Object.entries(calls)) {
      for (let free = 0, result; !result?.ok && free < 20; free++) {
        const taken = takeAll();
        shut(...taken.splice(0, free));
        result = await call();
        const after = takeAll();
        shut(...taken, ...after);
        if (
          after.length !== free ||
          (!result.ok && (result.error.code !== 'EMFILE' || free === 19))
        )
          odd.push([name, free, after.length, result.error?.message]);
      }
    }
    return [odd, Unix.sigprocmask('SIG_BLOCK', []).value, Unix.waitNohang('any').error?.code];
  };
  t.deepEqual(await inChild(body, { input: tempDir(t) }), [[], ['SIGUSR2'], 'ECHILD']);
});

for (const errno of ['ENOMEM', 'EAGAIN']) {
  needs('python3')(`${errno} from clone is an error, and leaves all as it was`, async (t) => {
    const body = async ({ Unix, Process }) => {
      const fs = process.getBuiltinModule('fs');
      const state = () =>
        [fs.readdirSync('/proc/self/fd'), Unix.sigprocmask('SIG_BLOCK', []).value].join();
      const before = (void [process.stdout, process.stderr], state());
      const results = [
        Unix.createProcess({ prog: 'true' }),
        await Process.run('true'),
        await Unix.forkExecAsync({ prog: 'true', argv: ['true'] }),
        Unix.wordexp('$(true)', { allowCommands: true }),
      ];
      return [results.map(({ error }) => error.code), state() === before];
    };
    t.deepEqual(await inChild(body, { wrapper: refusingChildren(errno) }), [
      Array(4).fill(errno),
      true,
    ]);
  });
}

test('with no thread to be had, a wait that needs one is EAGAIN', async (t) => {
  const body = async ({ Unix }, path) => {
    const [held, wanted] = [0, 1].map(() => Unix.openfile(path, ['O_RDWR']).unwrap());
    Unix.flock(held, 'exclusive');
    if (Unix.getuid() === 0) Unix.setuid(65534).unwrap(); // The limit does not bind root.
    Unix.RLimit.set('RLIMIT_NPROC', { cur: 0, max: 0 }).unwrap();
    const results = [
      await Unix.flockBlockingAsync(wanted, 'exclusive'),
      await Unix.forkExecAsync({ prog: 'true', argv: ['true'] }),
    ];
    return results.map(({ error }) => error.code);
  };
  t.deepEqual(await inChild(body, { input: tempFile(t) }), ['EAGAIN', 'EAGAIN']);
});

needs('root', 'namespaces')('a full disk is ENOSPC, with how much was written', async (t) => {
  const body = async ({ Unix, Daemon }, folder) => {
    const [fd, sparse] = ['a', 'b'].map((name) =>
      Unix.openfile(`${folder}/${name}`, ['O_RDWR', 'O_CREAT']).unwrap(),
    );
    const { code, transferred } = (await Unix.writeAsync(fd, Buffer.alloc(1_000_000))).error;
    const refused = [
      Unix.mapFile(sparse, Uint8Array, { length: 9999, shared: true }),
      Daemon.pidfile(`${folder}/pid`),
    ];
    Unix.ftruncate(sparse, 9999);
    const mapping = Unix.mapFile(sparse, Uint8Array, { shared: true }).unwrap();
    mapping.array.fill(1);
    return [code, transferred, ...[...refused, mapping.sync()].map(({ error }) => error.code)];
  };
  const folder = tempDir(t);
  const wrapper = smallDisks(folder);
  t.deepEqual(await inChild(body, { wrapper, input: folder }), [
    'ENOSPC',
    65536,
    'ENOSPC',
    'ENOSPC',
    'EIO',
  ]);
});

for (const errno of ['ENOSYS', 'EPERM']) {
  needs('strace')(`the main jobs work where every newer call gives ${errno}`, async (t) => {
    const body = async ({ Unix, Linux, Process }) => {
      const [reader, writer] = Unix.pipe({ closeOnExec: false }).unwrap();
      const reading = Unix.readAsync(reader, Buffer.alloc(9));
      await Unix.writeAsync(writer, 'abc');
      const child = Process.spawn('sleep', ['100']).unwrap();
      return [
        (await reading).value,
        (await Process.run('sh', ['-c', 'ls /proc/$$/fd; :'])).value.stdout,
        (await child.terminate()).value.signal,
        Linux.openBeneath(Unix.openfile('/proc', ['O_PATH']).value, '../etc', []).error.code,
        Linux.Epoll.create().value.wait('100us').value,
        Linux.Pidfd.open(1).error.code,
      ];
    };
    const calls = ['pidfd_open', 'close_range', 'openat2', 'epoll_pwait2', 'preadv2', 'pwritev2'];
    const wrapper = injecting(...calls.map((call) => `${call}:error=${errno}`));
    t.deepEqual(await inChild(body, { wrapper }), [
      3,
      '0\n1\n2\n',
      'SIGTERM',
      'EXDEV',
      'timeout',
      errno,
    ]);
  });
}
