import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, truncateSync } from 'node:fs';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import { tmpdir } from 'node:os';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import * as tls from 'node:tls';
import { Linux, Unix } from 'core-unix';
import {
  certificate,
  closing,
  connectTo,
  failsWith,
  inChild,
  listen,
  needs,
  open,
  output,
  refusingCall,
  tcpPair,
  tempFile,
  test,
} from '../../helpers/index.js';

const BIG = randomBytes(32 * 2 ** 20);
const fileOf = (t, content) => open(t, tempFile(t, content));

test('one call sends a range and leaves the offset alone', (t) => {
  const file = fileOf(t, '0123456789');
  const [reader, writer] = closing(t, Unix.pipe());
  t.is(Linux.sendfile(writer, file, { pos: 2, len: 3 }).value, 3);
  t.is(Linux.sendfile(writer, file, { pos: 8 }).value, 2);
  writer.close();
  t.is(readFileSync(reader.fd, 'utf8'), '23489');
  t.is(readFileSync(file.fd, 'utf8'), '0123456789');
});

test('32 MiB reach a reader that only timers drive, behind earlier writes', async (t) => {
  const [sender, receiver] = await tcpPair(t);
  const earlier = randomBytes(6 * 2 ** 20);
  sender.cork();
  sender.write(earlier);
  const sent = Linux.sendfileAsync(sender, fileOf(t, BIG)).finally(() => sender.end());
  const parts = [];
  for await (const part of receiver) {
    if (parts.push(part) % 8 === 0) await setTimeout(1);
  }
  t.is((await sent).value, BIG.length);
  t.true(Buffer.concat(parts).equals(Buffer.concat([earlier, BIG])));
});

test('a file that is not in the page cache arrives intact', async (t) => {
  const path = tempFile(t, BIG);
  output('dd', [`of=${path}`, 'oflag=nocache', 'conv=notrunc,fdatasync', 'count=0', 'status=none']);
  const [sender, receiver] = await tcpPair(t);
  const received = buffer(receiver);
  (await Linux.sendfileAsync(sender, open(t, path), { pos: 5 })).unwrap();
  sender.end();
  t.true((await received).equals(BIG.subarray(5)));
});

test('a blocking pipe and a regular file can be the destination', async (t) => {
  const data = BIG.subarray(0, 3_000_000);
  const file = fileOf(t, data);
  const [reader, writer] = closing(t, Unix.pipe());
  const sent = Linux.sendfileAsync(writer, file);
  const copy = Buffer.alloc(data.length);
  for (let pos = 0; pos < copy.length;)
    pos += (await Unix.readAsync(reader, copy, { pos })).unwrap();
  t.is((await sent).value, data.length);
  t.true(copy.equals(data));
  const path = tempFile(t);
  (await Linux.sendfileAsync(open(t, path), file)).unwrap();
  t.true(readFileSync(path).equals(data));
});

test('what sendfile(2) refuses is copied: a file of /proc, or to a file that is appended to', async (t) => {
  const limits = readFileSync('/proc/self/limits');
  const source = open(t, '/proc/self/limits', ['O_RDONLY']);
  const [[sender, receiver], [reader, writer]] = [await tcpPair(t), closing(t, Unix.pipe())];
  failsWith(t, Linux.sendfile(sender, source), 'EINVAL');
  t.is((await Linux.sendfileAsync(sender, source)).value, limits.length);
  t.is((await Linux.sendfileAsync(writer, source, { pos: 3, len: 9 })).value, 9);
  sender.end();
  writer.close();
  t.deepEqual([await buffer(receiver), readFileSync(reader.fd)], [limits, limits.subarray(3, 12)]);

  const [path, data] = [tempFile(t, 'log'), BIG.subarray(0, 200_000)];
  (await Linux.sendfileAsync(open(t, path, ['O_WRONLY', 'O_APPEND']), fileOf(t, data))).unwrap();
  t.true(readFileSync(path).equals(Buffer.concat([Buffer.from('log'), data])));
});

const tellsItsCache = {
  name: 'a temporary directory on ext4',
  met: output('stat', ['-fc%T', tmpdir()]) === 'ext2/ext3',
};

needs('strace', tellsItsCache)(
  'only a range that is all cached is sent from the event loop',
  async (t) => {
    const body = async ({ Unix, Linux }, path) => {
      const out = Unix.openfile('/dev/null', ['O_WRONLY', 'O_NONBLOCK']).unwrap();
      (await Linux.sendfileAsync(out, Unix.openfile(path, ['O_RDONLY']).unwrap())).unwrap();
      return process.pid;
    };
    const [path, log] = [tempFile(t), tempFile(t)];
    const onLoop = async () => {
      const wrapper = ['strace', '-f', '-qq', '-o', log, '-e', 'trace=sendfile'];
      const pid = await inChild(body, { input: path, wrapper });
      return Number(/^(\d+) +sendfile/m.exec(readFileSync(log, 'utf8'))[1]) === pid;
    };
    const dd = (...args) => output('dd', ['if=/dev/urandom', `of=${path}`, 'status=none', ...args]);
    dd('bs=4k', 'count=256');
    // A direct write takes the middle out of the cache, and leaves both ends.
    dd('bs=256k', 'seek=1', 'count=2', 'oflag=direct', 'conv=notrunc');
    t.deepEqual([await onLoop(), await onLoop()], [false, true]);
  },
);

test('a peer that hangs up is EPIPE or ECONNRESET', async (t) => {
  const [sender, receiver] = await tcpPair(t);
  sender.on('error', () => {});
  const sent = Linux.sendfileAsync(sender, fileOf(t, BIG));
  await once(receiver, 'readable');
  receiver.destroy();
  const { error } = await sent;
  t.regex(error.code, /^(EPIPE|ECONNRESET)$/);
  t.true(error.transferred > 0);
});

test('a file that shrinks ends the transfer short', async (t) => {
  const path = tempFile(t, BIG);
  const [sender, receiver] = await tcpPair(t);
  const sent = Linux.sendfileAsync(sender, open(t, path)).finally(() => sender.end());
  truncateSync(path, 20 * 2 ** 20);
  t.is((await buffer(receiver)).length, 20 * 2 ** 20);
  t.is((await sent).value, 20 * 2 ** 20);
});

test('an abort says exactly how much went', async (t) => {
  const [sender, receiver] = await tcpPair(t);
  const abort = new AbortController();
  const sent = Linux.sendfileAsync(sender, fileOf(t, BIG), { signal: abort.signal });
  abort.abort();
  const { transferred } = failsWith(t, await sent, 'ECANCELED');
  sender.end();
  t.is((await buffer(receiver)).length, transferred);
});

test('pipelined responses keep their order, their earlier writes, and no body for HEAD', async (t) => {
  const file = fileOf(t, 'FILE');
  const server = http.createServer(async (request, response) => {
    response.setHeader('Content-Length', 6);
    if (request.url === '/a') await setTimeout(1);
    response.write(request.url);
    (await Linux.sendfileAsync(response, file)).unwrap();
    response.end();
  });
  const client = connectTo(t, await listen(t, server));
  const request = (line, more = '') => `${line} HTTP/1.1\r\nHost: x\r\n${more}\r\n`;
  client.write(request('GET /a') + request('HEAD /b') + request('GET /c', 'Connection: close\r\n'));
  t.is((await text(client)).replace(/HTTP.*?\r\n\r\n/gs, '|'), '|/aFILE||/cFILE');
});

test('a chunked response is refused, and nothing is sent', async (t) => {
  const file = fileOf(t, 'FILE');
  const server = http.createServer(async (request, response) => {
    if (request.url === '/late') response.writeHead(200);
    failsWith(t, await Linux.sendfileAsync(response, file), 'EINVAL', /chunked.*Content-Length/);
    response.end(`${request.socket.bytesWritten} before`);
  });
  const port = await listen(t, server);
  for (const path of ['/', '/late']) {
    const [response] = await once(
      http.get({ host: '127.0.0.1', port, path, agent: false }),
      'response',
    );
    t.is(await text(response), '0 before');
  }
});

needs('openssl')('a TLS socket is refused, and its stream stays sound', async (t) => {
  const file = fileOf(t, 'FILE');
  const server = tls.createServer(certificate(), async (socket) => {
    failsWith(t, await Linux.sendfileAsync(socket, file), 'EINVAL', /TLS/);
    failsWith(t, Linux.sendfile(socket, file), 'EINVAL', /TLS/);
    socket.end('sound');
  });
  const port = await listen(t, server);
  t.is(await text(tls.connect({ host: '127.0.0.1', port, rejectUnauthorized: false })), 'sound');
});

test('everything HTTP/2 is refused, and its stream stays sound', async (t) => {
  const file = fileOf(t, 'FILE');
  const server = http2.createServer(async (request, response) => {
    for (const out of [
      response,
      response.stream,
      response.socket,
      response.stream.session.socket,
    ]) {
      failsWith(t, await Linux.sendfileAsync(out, file), 'EINVAL', /HTTP\/2/);
    }
    response.end('sound');
  });
  const session = http2.connect(`http://127.0.0.1:${await listen(t, server)}`);
  t.is(await text(session.request().end()), 'sound');
  session.destroy();
});

needs('python3')(
  'without cachestat, a file whose middle is not cached arrives whole',
  async (t) => {
    const body = async ({ Linux, Unix }, path) => {
      const { buffer } = process.getBuiltinModule('stream/consumers');
      const file = Unix.openfile(path, ['O_RDONLY']).unwrap();
      const copies = [];
      for (const cold of [false, true]) {
        if (cold) {
          Unix.fsync(file).unwrap();
          Linux.fadvise(file, 'POSIX_FADV_DONTNEED', { pos: 65_536, len: 65_536 }).unwrap();
        }
        const [ours, theirs] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM', {
          nonblock: true,
        }).unwrap();
        const received = buffer(Unix.inChannelOfDescr(theirs).unwrap());
        (await Linux.sendfileAsync(ours, file, { pos: 0 })).unwrap();
        ours.close();
        copies.push(await received);
      }
      return copies;
    };
    const content = randomBytes(200_000);
    const wrapper = refusingCall('ENOSYS', 451);
    const copies = await inChild(body, { input: tempFile(t, content), wrapper });
    t.deepEqual(
      copies.map((copy) => content.equals(copy)),
      [true, true],
    );
  },
);
