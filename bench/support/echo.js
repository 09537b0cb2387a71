// echo.js NAME HOW: echoes on an abstract Unix socket, by node:net or with that much spin.
import { createServer } from 'node:net';
import { Unix } from './tools.js';

const [name, how] = process.argv.slice(2);
const path = `\0${name}`;
process.on('disconnect', () => process.exit());

if (how === 'node:net') {
  const server = createServer((socket) => socket.on('data', (data) => socket.write(data)));
  server.listen(path, () => process.send('listening'));
} else {
  const listener = Unix.socket('PF_UNIX', 'SOCK_STREAM').unwrap();
  Unix.bind(listener, { kind: 'unix', path }).unwrap();
  Unix.listen(listener).unwrap();
  process.send('listening');
  const [{ fd }, buffer] = [(await Unix.acceptAsync(listener)).unwrap(), Buffer.alloc(64)];
  for (let len; (len = (await Unix.readAsync(fd, buffer, { spin: how })).unwrap()) > 0;)
    Unix.write(fd, buffer, { len }).unwrap();
}
