import { text } from 'node:stream/consumers';
import { Process, Unix } from 'core-unix';
import {
  closing,
  eventually,
  failsWith,
  isNonblocking,
  needs,
  open,
  procFields,
  tcpPair,
  tempFifo,
  test,
} from '../../../helpers/index.js';

const blocksIn = (pid, fd) => (parseInt(procFields(pid, `fdinfo/${fd}`).flags, 8) & 0o4000) === 0;

test('a lent socket blocks for as long as any child has it, and no longer', async (t) => {
  const [socket] = await tcpPair(t);
  const [first, second] = [0, 1].map(() =>
    Process.spawn('sleep', ['100'], { stdout: socket }).unwrap(),
  );
  await first.terminate();
  t.true(blocksIn(second.pid, 1));
  await second.terminate();
  t.true(isNonblocking(socket._handle));
});

test('it is given back after a bare wait, and after a failed start', async (t) => {
  const [socket] = await tcpPair(t);
  const preexec = [{ kind: 'dup2', src: socket, dst: 2 }];
  for (const start of [Unix.forkExec, Unix.forkExecAsync]) {
    for (const prog of ['true', '/no/such']) {
      (await start({ prog, argv: [prog], preexec })).andThen(Unix.waitpid);
      t.true(isNonblocking(socket._handle));
    }
  }
});

test('Node reads none of a socket that is stdin, and reads on afterwards', async (t) => {
  const [socket, peer] = await tcpPair(t);
  const [gate, go] = closing(t, Unix.pipe());
  const script = 'read go <&3; read line; echo "$line"';
  const running = Process.run('sh', ['-c', script], { stdin: socket, fds: { 3: gate } });
  await new Promise((resolve) => peer.write("the child's\nours", resolve));
  for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
  Unix.write(go, '\n').unwrap();
  t.is((await running).value.stdout, "the child's\n");
  peer.end();
  t.is(await text(socket), 'ours');
});

test('a socket whose bytes Node has read, or is handing out, is refused as stdin', async (t) => {
  const [socket, peer] = await tcpPair(t);
  socket.read(0);
  peer.write('early');
  await eventually(() => socket.readableLength > 0);
  const preexec = [{ kind: 'dup2', src: socket, dst: 0 }];
  failsWith(t, Unix.forkExec({ prog: 'true', argv: ['true'], preexec }), 'EINVAL', /5 bytes/);
  t.is(String(socket.read()), 'early');
  socket.on('data', () => {});
  failsWith(t, Process.spawn('true', [], { stdin: socket }), 'EINVAL', /stdin is flowing/);
});

test("the direction of a lent socket that no child uses does not block Node's loop", async (t) => {
  const timeouts = (fd) =>
    ['SO_RCVTIMEO', 'SO_SNDTIMEO'].map((name) => Unix.getsockopt(fd, name).value.toNs() > 0n);
  const [socket, peer] = await tcpPair(t);
  const writer = Process.spawn('sleep', ['100'], { stdout: socket }).unwrap();
  // After a read that fills its buffer, libuv reads again.
  Unix.write(peer, Buffer.alloc(65536)).unwrap();
  while (socket.read() !== null || socket.bytesRead < 65536) await new Promise(setImmediate);
  t.deepEqual(timeouts(socket), [true, false]);
  const reader = Process.spawn('sleep', ['100'], { stdin: socket }).unwrap();
  t.deepEqual(timeouts(socket), [false, false]);
  await writer.terminate();
  t.deepEqual(timeouts(socket), [false, true]);
  await reader.terminate();
  t.deepEqual(timeouts(socket), [false, false]);
});

test('a socket that was blocking stays so', async (t) => {
  const [socket] = closing(t, Unix.socketpair('PF_UNIX', 'SOCK_STREAM'));
  await Process.run('true', [], { stdout: socket });
  t.false(isNonblocking(socket));
});

test('a pipe keeps its other flags in the child, and ours stays non-blocking', async (t) => {
  const [, writer] = closing(t, Unix.pipe({ nonblock: true }));
  Unix.fcntlSetfl(writer, ['O_NONBLOCK', 'O_APPEND']).unwrap();
  const child = Process.spawn('sleep', ['100'], { stdout: writer }).unwrap();
  const flags = (pid, fd) => parseInt(procFields(pid, `fdinfo/${fd}`).flags, 8) & 0o6003;
  t.deepEqual([flags(child.pid, 1), flags('self', writer.fd)], [0o2001, 0o6001]);
  await child.terminate();
});

needs('python3')('a FIFO whose writer has left is at its end for a child that polls', async (t) => {
  const path = tempFifo(t);
  const reader = open(t, path, ['O_RDONLY', 'O_NONBLOCK']);
  Unix.withFile(path, ['O_WRONLY'], () => {}).unwrap();
  const script = 'import select; print(select.select([0], [], [], 0)[0])';
  t.is((await Process.run('python3', ['-c', script], { stdin: reader })).value.stdout, '[0]\n');
  t.true(isNonblocking(reader));
});

needs('python3')(
  'a non-blocking pipe that is both outputs is blocking for the child, and still one open file',
  (t) => {
    const [reader, writer] = closing(t, Unix.pipe({ nonblock: true }));
    const source = `import fcntl, os
fcntl.fcntl(1, fcntl.F_SETFL, fcntl.fcntl(1, fcntl.F_GETFL) | os.O_APPEND)
print(os.get_blocking(1), os.get_blocking(2), fcntl.fcntl(2, fcntl.F_GETFL) & os.O_APPEND != 0, end='')`;
    const preexec = [1, 2].map((dst) => ({ kind: 'dup2', src: writer, dst }));
    Unix.waitpidExn(
      Unix.forkExec({ prog: 'python3', argv: ['python3', '-Sc', source], preexec }).unwrap(),
    );
    const into = Buffer.alloc(99);
    t.is(into.toString('utf8', 0, Unix.read(reader, into).unwrap()), 'True True True');
    t.true(isNonblocking(writer));
  },
);
