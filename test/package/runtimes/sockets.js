// On Bun and Deno, where node:net is not Node's.
import { deepStrictEqual as same, match, ok } from 'node:assert';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import * as http from 'node:http';
import * as net from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { Net, Process, Unix } from 'core-unix';
import { serveStatic } from 'core-unix/http';
import { runAll, tempPath } from './harness.js';

const socketpair = () => Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();

async function connected() {
  const server = net.createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = net.connect({ ...server.address(), host: '127.0.0.1', allowHalfOpen: true });
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  server.close();
  return [client, accepted];
}

function refused({ error }) {
  same(error?.code, 'ENOTSUP');
  match(error.message, /Bun and Deno/);
}

await runAll({
  async 'a socket object is refused, and loses nothing'() {
    const [[client, accepted], [ours]] = [await connected(), socketpair()];
    refused(await Unix.selectAsync({ read: [accepted], timeout: 'never' }));
    client.end('kept');
    refused(await Unix.readAsync(accepted, Buffer.alloc(4)));
    refused(await Unix.writeAsync(accepted, 'x'));
    refused(await Net.relay(accepted, ours));
    refused(Unix.toNetSocket(ours));
    same([await text(accepted), ours.closed], ['kept', false]);
    client.destroy();
  },

  async "a blocking call uses a socket object's descriptor, where that is shown"() {
    const [client, accepted] = await connected();
    const written = Unix.write(accepted, 'direct');
    if (process.versions.bun) {
      same(Unix.select({ read: [client], timeout: '1m' }).unwrap().read.length, 1);
      same([written.value, Unix.read(client, Buffer.alloc(8)).value], [6, 6]);
    } else refused(written);
    for (const socket of [client, accepted]) socket.destroy();
  },

  'what needs libuv is refused'() {
    refused(Process.reapOrphans());
    same(Unix.fork().error?.code, 'ENOTSUP');
  },

  async 'a relay joins two socket objects'() {
    const [[left, a], [b, right]] = [await connected(), await connected()];
    const [relaying, sent] = [Net.relay(a, b), randomBytes(1 << 20)];
    left.end(sent);
    right.end('reply');
    const [got, reply] = await Promise.all([buffer(right), text(left)]);
    same([got.equals(sent), reply], [true, 'reply']);
    (await relaying).unwrap();
  },

  async 'a relay joins two FileDescrs'() {
    const [[left, a], [b, right]] = [socketpair(), socketpair()];
    const relaying = Net.relay(a, b);
    Unix.write(left, 'hello').unwrap();
    same((await Unix.readAsync(right, Buffer.alloc(8))).unwrap(), 5);
    for (const end of [left, right]) end.close();
    (await relaying).unwrap();
  },

  async 'serveStatic sends small files, large ones and ranges'() {
    const [root, large] = [tempPath(), randomBytes(3 << 20)];
    mkdirSync(root);
    writeFileSync(`${root}/small`, 'small');
    writeFileSync(`${root}/large`, large);
    const server = http.createServer(serveStatic(root)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const get = async (path, headers) => {
      const request = http.get({
        host: '127.0.0.1',
        port: server.address().port,
        path,
        headers,
        agent: false,
      });
      return buffer((await once(request, 'response'))[0]);
    };
    try {
      same(String(await get('/small')), 'small');
      ok((await get('/large')).equals(large));
      ok((await get('/large', { range: 'bytes=10-19' })).equals(large.subarray(10, 20)));
    } finally {
      server.close();
    }
  },
});
