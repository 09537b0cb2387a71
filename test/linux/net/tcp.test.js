import { Linux } from 'core-unix';
import { closing, failsWith, needs, python, tcpPair, test } from '../../helpers/index.js';

needs('python3')('Python sees the options that we set on a Node socket', async (t) => {
  const [client] = await tcpPair(t);
  const source = `
import socket, sys
s = socket.socket(fileno=3)
for name in sys.stdin: print(s.getsockopt(socket.IPPROTO_TCP, getattr(socket, name.strip())))`;
  const witness = python(t, source, { fds: [client._handle.fd] });
  for (const option of ['TCP_CORK', 'TCP_QUICKACK']) {
    for (const value of [true, false]) {
      Linux.settcpoptBool(client, option, value).unwrap();
      witness.stdin.write(`${option}\n`);
      t.is(await witness.line(), value ? '1' : '0');
      t.is(Linux.gettcpoptBool(client, option).value, value);
    }
  }
});

test('a descriptor that is not a socket is ENOTSOCK', (t) => {
  failsWith(
    t,
    Linux.settcpoptBool(closing(t, Linux.Eventfd.create(0)), 'TCP_CORK', true),
    'ENOTSOCK',
  );
});
