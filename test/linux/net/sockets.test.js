import { Linux, Unix } from 'core-unix';
import {
  bound,
  closing,
  eventually,
  failsWith,
  needs,
  open,
  output,
  socketFor,
  tempFile,
  test,
} from '../../helpers/index.js';

needs('ss')('queuedBytes gives the queues that ss shows', async (t) => {
  const { fd: listener, address } = bound(t, 'SOCK_STREAM');
  Unix.listen(listener).unwrap();
  failsWith(t, Linux.queuedBytes(listener), 'EINVAL');
  const client = socketFor(t, address);
  Unix.connect(client, address).unwrap();
  const server = closing(t, Unix.accept(listener).unwrap().fd);
  Unix.send(server, 'hello').unwrap();
  while (Unix.send(client, Buffer.alloc(2 ** 20), { flags: ['MSG_DONTWAIT'] }).ok);
  const shown = () =>
    output('ss', ['-Htn', `dport = ${address.port}`])
      .split(/\s+/)
      .slice(1, 3);
  await eventually(
    () => String(shown()) === String(Object.values(Linux.queuedBytes(client).value)),
  );
  const { unread, unsent } = Linux.queuedBytes(client).unwrap();
  t.deepEqual([unread, unsent > 0], [5, true]);
});

test("it gives the next datagram's size and all of a pipe's bytes, and refuses a file", (t) => {
  const [{ fd, address }, [reader, writer]] = [bound(t, 'SOCK_DGRAM'), closing(t, Unix.pipe())];
  for (const text of ['abc', 'de']) {
    Unix.sendto(fd, text, address).unwrap();
    Unix.write(writer, text).unwrap();
  }
  t.deepEqual(Linux.queuedBytes(fd).value, { unread: 3, unsent: 0 });
  t.deepEqual(Linux.queuedBytes(reader).value, { unread: 5, unsent: 0 });
  failsWith(t, Linux.queuedBytes(open(t, tempFile(t, 'x'))), 'ENOTTY');
});
