import { readFileSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  bound,
  closing,
  descriptors,
  failsWith,
  inChild,
  isCloseOnExec,
  open,
  python,
  tempFile,
  test,
} from '../../helpers/index.js';

const pair = (t, kind = 'SOCK_STREAM') => closing(t, Unix.socketpair('PF_UNIX', kind));

for (const twin of ['', 'Async']) {
  test(`descriptors go to Python and come back, with sendmsg${twin} and recvmsg${twin}`, async (t) => {
    const [ours, theirs] = pair(t);
    Unix.setsockopt(ours, 'SO_PASSCRED', true);
    const source = `import os, socket; s = socket.socket(fileno=3); text, fds, _, _ = socket.recv_fds(s, 99, 9)
socket.send_fds(s, [text + os.read(fds[0], 99)], fds[1:])`;
    const peer = python(t, source, { fds: [theirs] });
    const fds = ['first', 'second'].map((content) => open(t, tempFile(t, content)));
    t.is((await Unix[`sendmsg${twin}`](ours, ['a', Buffer.from('b')], { fds })).value, 2);
    const buffer = Buffer.alloc(99);
    const message = (await Unix[`recvmsg${twin}`](ours, buffer, { maxFds: 1 })).unwrap();
    const [back] = closing(t, message.fds);
    t.deepEqual(
      [
        buffer.toString('utf8', 0, message.bytes),
        readFileSync(back.fd, 'utf8'),
        isCloseOnExec(back),
      ],
      ['abfirst', 'second', true],
    );
    t.like(message, { truncated: false, fdsTruncated: false, credentials: { pid: peer.pid } });
  });

  test(`sendmmsg${twin} and recvmmsg${twin} keep each datagram, its sender and its address`, async (t) => {
    const [a, b, sender] = [0, 1, 2].map(() => bound(t, 'SOCK_DGRAM'));
    const messages = ['one', { data: 'other', address: b.address }, '', Buffer.from('too long')];
    t.is((await Linux[`sendmmsg${twin}`](sender.fd, messages, { address: a.address })).value, 4);
    Unix.sendto(b.fd, 'b', a.address);
    const buffers = Array.from({ length: 9 }, () => Buffer.alloc(5));
    const got = (await Linux[`recvmmsg${twin}`](a.fd, buffers)).unwrap();
    const from = sender.address;
    t.deepEqual(
      got.map(({ bytes, address, truncated }, i) => [
        buffers[i].toString('utf8', 0, bytes),
        address,
        truncated,
      ]),
      [
        ['one', from, false],
        ['', from, false],
        ['too l', from, true],
        ['b', b.address, false],
      ],
    );
    t.deepEqual(Unix.recvfrom(b.fd, buffers[0]).value, { bytes: 5, address: from });
    failsWith(t, await Linux[`sendmmsg${twin}`](pair(t)[0], ['x']), 'EINVAL', /stream/);
  });
}

test('with too little room, the rest are closed and it says so', (t) => {
  const [a, b] = pair(t, 'SOCK_SEQPACKET');
  const before = descriptors().length;
  for (const maxFds of [0, 1, 2]) {
    Unix.sendmsg(a, ['long'], { fds: [0, 0, 0] }).unwrap();
    const { fds, ...message } = Unix.recvmsg(b, Buffer.alloc(2), { maxFds }).unwrap();
    t.like(message, { bytes: 2, truncated: true, fdsTruncated: true });
    t.deepEqual([fds.length, descriptors().length], [maxFds, before + maxFds]);
    for (const fd of fds) fd.close();
  }
});

test('so it does at the descriptor limit', async (t) => {
  const body = ({ Unix }) => {
    const [a, b] = Unix.socketpair('PF_UNIX', 'SOCK_DGRAM').unwrap();
    Unix.sendmsg(a, [], { fds: [0, 0, 0] }).unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 });
    while (Unix.dup(0).ok);
    a.close();
    const { fds, fdsTruncated } = Unix.recvmsg(b, Buffer.alloc(1)).unwrap();
    return [fds.length, fdsTruncated];
  };
  t.deepEqual(await inChild(body), [1, true]);
});

test('descriptors that the kernel would drop are refused', (t) => {
  failsWith(t, Unix.sendmsg(pair(t)[0], [], { fds: [0] }), 'EINVAL', /one byte/);
  failsWith(
    t,
    Unix.sendmsg(bound(t, 'SOCK_DGRAM').fd, ['x'], { fds: [0] }),
    'EINVAL',
    /Unix socket/,
  );
  failsWith(t, Unix.sendmsg(pair(t)[0], ['x'], { fds: Array(254).fill(0) }), 'EINVAL', /253/);
});

test('a long message carries its descriptors once', async (t) => {
  const [a, b] = pair(t);
  const sending = Unix.sendmsgAsync(a, Array(2000).fill(Buffer.alloc(1000)), { fds: [0] }).finally(
    () => a.close(),
  );
  let [total, count] = [0, 0];
  for (
    let message;
    (message = (await Unix.recvmsgAsync(b, Buffer.alloc(99_999))).unwrap()).bytes > 0;
  ) {
    total += message.bytes;
    count += closing(t, message.fds).length;
  }
  t.deepEqual([(await sending).value, total, count], [2e6, 2e6, 1]);
});
