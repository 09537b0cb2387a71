// sendfileAsync on a response. The witness is the bytes on the wire, with a second request behind.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, readFileSync, truncateSync } from 'node:fs';
import * as http from 'node:http';
import { Socket } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import compression from 'compression';
import { Linux, Unix } from 'core-unix';
import express from 'express';
import fastify from 'fastify';
import {
  closing,
  connectTo,
  eventually,
  failsWith,
  listen,
  LOOPBACK,
  needs,
  open,
  SLOW_FS,
  slowFs,
  tempFile,
  test,
} from '../../../helpers/index.js';

const fileOf = (t, content) => open(t, tempFile(t, content));
const request = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: x\r\n${more}\r\n`;

/**
 * Pipelines a request for `handler` and one for "next", after one for "first" if it is `queued`. Gives
 * the wire with each head as `|`, and what `handler` returned.
 */
async function exchange(t, handler, { queued = false } = {}) {
  let outcome;
  const server = http.createServer(async ({ url }, response) => {
    if (url === '/') return (outcome = handler(response));
    await setImmediate();
    response.end(url.slice(1));
  });
  const client = connectTo(t, await listen(t, server));
  client.write(
    (queued ? request('/first') : '') + request('/') + request('/next', 'Connection: close\r\n'),
  );
  const wire = (await buffer(client)).toString('latin1').replace(/HTTP\/1\.1 .*?\r\n\r\n/gs, '|');
  return [wire.replace(/^\|first/, ''), await outcome];
}

/** A handler that promises `length` bytes, runs `before`, sends the file and ends with `suffix`. */
const sending =
  (file, length, { before, suffix, ...range } = {}) =>
  async (response) => {
    response.setHeader('Content-Length', length);
    const waiting = before?.(response);
    if (waiting instanceof Promise) await waiting;
    const sent = await Linux.sendfileAsync(response, file, range);
    response.end(suffix);
    return sent.value ?? sent.error.code;
  };

const prefix = (response) => response.write('<');

for (const queued of [false, true]) {
  const where = queued ? 'behind another response' : 'first on its connection';

  test(`a file that has grown is cut at the Content-Length, ${where}`, async (t) => {
    const file = fileOf(t, 'FILEmore');
    t.deepEqual(await exchange(t, sending(file, 4), { queued }), ['|FILE|next', 4]);
    t.deepEqual(await exchange(t, sending(file, 5, { before: prefix }), { queued }), [
      '|<FILE|next',
      4,
    ]);
  });

  test(`a file that has shrunk breaks the connection, ${where}`, async (t) => {
    const file = fileOf(t, 'FI');
    t.deepEqual(await exchange(t, sending(file, 4), { queued }), ['|FI', 2]);
    t.deepEqual(await exchange(t, sending(file, 4, { len: 4 }), { queued }), ['|FI', 'EIO']);
    t.deepEqual(await exchange(t, sending(fileOf(t, ''), 4), { queued }), ['|', 0]);
  });

  test(`strictContentLength counts the file among other writes, ${where}`, async (t) => {
    const before = (response) => prefix(Object.assign(response, { strictContentLength: true }));
    const handler = sending(fileOf(t, 'FILE'), 6, { before, suffix: '>' });
    t.deepEqual(await exchange(t, handler, { queued }), ['|<FILE>|next', 4]);
  });

  test(`a request may be left half read, ${where}`, async (t) => {
    const before = async ({ req }) => {
      req.unshift('body');
      for await (const part of req) if (part) break;
      t.is(req.socket, null);
    };
    t.deepEqual(await exchange(t, sending(fileOf(t, 'FILE'), 4, { before }), { queued }), [
      '|FILE|next',
      4,
    ]);
  });
}

test('after writes that have gone, a fitting file keeps the connection, and no other does', async (t) => {
  const before = (response) => new Promise((resolve) => response.write('<', resolve));
  const wireOf = async (content) =>
    (await exchange(t, sending(fileOf(t, content), 5, { before })))[0];
  t.is(await wireOf('FILE'), '|<FILE|next');
  t.is(await wireOf('FI'), '|<FI');
  t.is(await wireOf('FILEmore'), '|<FILE');
});

test('a file that changes in mid-transfer is cut, or breaks the connection', async (t) => {
  const size = 2 ** 23;
  const changing = (change) => {
    const path = tempFile(t, Buffer.alloc(size));
    return exchange(t, (response) => {
      const sent = sending(open(t, path), size)(response);
      change(path);
      return sent;
    });
  };
  const [grown, all] = await changing((path) => appendFileSync(path, 'more'));
  t.deepEqual([grown.slice(size), all], ['\0|next', size]);
  const [shrunk, code] = await changing((path) => truncateSync(path, size - 9));
  t.deepEqual([shrunk.length, code], [1 + size - 9, 'EIO']);
});

test('calls that overlap go in order, and share the length', async (t) => {
  const file = fileOf(t, '0123456789');
  const [wire] = await exchange(
    t,
    async (response) => {
      response.writeHead(200, { 'Content-Length': 5 });
      await Promise.all(
        [{ pos: 8 }, {}].map((range) => Linux.sendfileAsync(response, file, range)),
      );
      response.end();
    },
    { queued: true },
  );
  t.is(wire, '|89012|next');
});

test('ending after an abort, or without waiting, breaks the connection', async (t) => {
  const file = fileOf(t, Buffer.alloc(2 ** 23));
  for (const aborts of [true, false]) {
    const [wire, sent] = await exchange(t, async (response) => {
      const abort = new AbortController();
      response.setHeader('Content-Length', 2 ** 23);
      const pending = Linux.sendfileAsync(response, file, { signal: abort.signal });
      if (aborts) await Promise.all([abort.abort(), pending]);
      response.end();
      return pending;
    });
    t.is(wire.length, 1 + failsWith(t, sent, aborts ? 'ECANCELED' : 'EPIPE').transferred);
  }
});

test('what cannot fit or be read is refused while the headers can still change', async (t) => {
  const file = fileOf(t, 'FILE');
  const refusals = [
    [file, 2, 'EINVAL', /4 bytes.*room for 2/],
    [file, [4, 5], 'EINVAL', /not one number/],
    [open(t, '/', ['O_RDONLY']), 2, 'EISDIR'],
  ];
  for (const [source, length, code, message] of refusals) {
    const [wire, sent] = await exchange(t, async (response) => {
      response.setHeader('Content-Length', length);
      const result = await Linux.sendfileAsync(response, source, { len: 4 });
      response.setHeader('Content-Length', 5).end('sorry');
      return result;
    });
    failsWith(t, sent, code, message);
    t.is(wire, '|sorry|next');
  }
});

test('headers that a hook changes are judged as they go out', async (t) => {
  const hooks = [
    [(response) => response.removeHeader('Content-Length'), '|0\r\n\r\n|next', 'EINVAL'],
    [(response) => response.setHeader('Content-Encoding', 'gzip'), '|', 'EINVAL'],
    [(response) => response.setHeader('Content-Length', 2), '|FI|next', 2],
  ];
  for (const [hook, ...expected] of hooks) {
    const before = (response) => {
      response.writeHead = (status) => {
        hook(response);
        return http.ServerResponse.prototype.writeHead.call(response, status);
      };
    };
    t.deepEqual(await exchange(t, sending(fileOf(t, 'FILE'), 4, { before })), expected);
  }
});

test('a file of /proc is copied', async (t) => {
  const content = readFileSync('/proc/self/limits', 'latin1');
  const handler = sending(open(t, '/proc/self/limits', ['O_RDONLY']), content.length);
  t.deepEqual(await exchange(t, handler), [`|${content}|next`, content.length]);
});

needs(...SLOW_FS)(
  'a read error breaks the connection, with a reset where no length was sent',
  async (t) => {
    const disk = await slowFs(t, { file: 'FILE' }, { direct: true });
    const file = open(t, disk.path('file'));
    await disk.fail('read', 'EIO');
    t.deepEqual(await exchange(t, sending(file, 4)), ['|', 'EIO']);
    const server = http.createServer((_, response) => Linux.sendfileAsync(response, file));
    const client = connectTo(t, await listen(t, server));
    client.write('GET / HTTP/1.0\r\n\r\n');
    await t.throwsAsync(text(client), { code: 'ECONNRESET' });
  },
);

test('behind express and compression, the body is what the headers say', async (t) => {
  const content = Buffer.from(randomBytes(2 ** 19).toString('hex'));
  const [file, results] = [fileOf(t, content), []];
  const app = express().use(compression());
  app.get('/:type/:when', async ({ params }, response) => {
    response.type(params.type).set('Content-Length', content.length);
    if (params.when === 'early') response.writeHead(200);
    results.push((await Linux.sendfileAsync(response, file)).unwrap());
    response.end();
  });
  const port = await listen(t, http.createServer(app));
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  t.teardown(() => agent.destroy());
  for (const [path, encoding] of [['/txt/late', 'gzip'], ['/txt/early', 'gzip'], ['/png/late']]) {
    const headers = { 'Accept-Encoding': 'gzip' };
    const [response] = await once(
      http.get({ host: '127.0.0.1', port, path, agent, headers }),
      'response',
    );
    const body = await buffer(response);
    t.is(response.headers['content-encoding'], encoding);
    t.true((encoding ? gunzipSync(body) : body).equals(content));
  }
  t.deepEqual(results, Array(3).fill(content.length));
});

test('fastify serves a file, and its inject is EINVAL', async (t) => {
  const [file, app] = [fileOf(t, 'FILE'), fastify()];
  t.teardown(() => app.close());
  app.get('/', async (_, reply) => {
    const { raw } = reply.hijack();
    const sent = await Linux.sendfileAsync(raw.setHeader('Content-Length', 4), file);
    if (!sent.ok) raw.removeHeader('Content-Length');
    raw.end(sent.error?.message);
  });
  t.regex((await app.inject('/')).body, /EINVAL.*no real socket/);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  t.is(await text((await once(http.get(url, { agent: false }), 'response'))[0]), 'FILE');
  const mock = new http.ServerResponse(new http.IncomingMessage(new Socket()));
  failsWith(t, await Linux.sendfileAsync(mock, file), 'EINVAL', /no real socket/);
});

for (const queued of [false, true]) {
  const where = queued ? 'on a used connection' : 'on a new connection';

  test(`writes that have gone count against the length, ${where}`, async (t) => {
    const before = (response) => new Promise((resolve) => response.write('<<', resolve));
    const sent = (content, range) =>
      exchange(t, sending(fileOf(t, content), 6, { before, ...range }), { queued });
    t.deepEqual(await sent('FILE'), ['|<<FILE|next', 4]);
    for (const grown of ['FILEm', 'FILEmo', 'FILEmore'])
      t.deepEqual(await sent(grown), ['|<<FILE', 4]);
    t.deepEqual(await sent('FILEm', { len: 5 }), ['|<<', 'EINVAL']);
  });

  test(`after a call that failed early, only a whole body keeps the connection, ${where}`, async (t) => {
    const failures = [
      [fileOf(t, 'FILE'), { signal: AbortSignal.abort() }, 'ECANCELED'],
      [fileOf(t, 'FILEmore'), { len: 8 }, 'EINVAL'],
      [open(t, '/', ['O_RDONLY']), {}, 'EISDIR'],
    ];
    for (const [file, options, code] of failures) {
      t.deepEqual(await exchange(t, sending(file, 4, options), { queued }), ['|', code]);
      const sorry = async (response) => {
        await Linux.sendfileAsync(response.setHeader('Content-Length', 4), file, options);
        response.writeHead(500, { 'Content-Length': 5 }).write('so');
        await setImmediate();
        response.end('rry');
      };
      t.is((await exchange(t, sorry, { queued }))[0], '|sorry|next');
    }
  });
}

/** Sends zeros until it is aborted, once some have gone. */
async function abortedMidway(t, response) {
  const abort = new AbortController();
  const options = { len: 2 ** 40, signal: abort.signal };
  const pending = Linux.sendfileAsync(response, open(t, '/dev/zero', ['O_RDONLY']), options);
  await eventually(() => response.socket.bytesWritten > 0);
  abort.abort();
  await pending;
  response.end();
}

test('an abort resets a connection whose end would be that of the body', async (t) => {
  const server = http.createServer();
  // Node's own client may take a reset that comes behind data for the end.
  const client = closing(t, Unix.socket('PF_INET', 'SOCK_STREAM'));
  Unix.connect(client, { ...LOOPBACK, port: await listen(t, server) }).unwrap();
  Unix.write(client, Buffer.from('GET / HTTP/1.0\r\n\r\n')).unwrap();
  await abortedMidway(t, (await once(server, 'request'))[1]);
  let read;
  do read = await Unix.readAsync(client, Buffer.alloc(2 ** 20));
  while (read.value > 0);
  failsWith(t, read, 'ECONNRESET');
});

test('behind compression, only a body of the declared length arrives whole', async (t) => {
  const file = fileOf(t, 'a'.repeat(5000));
  const bodyFrom = async (handler) => {
    const app = express().use(compression());
    app.use((_, response) => handler(response.type('txt')));
    const reply = await fetch(`http://127.0.0.1:${await listen(t, http.createServer(app))}/`);
    t.is(reply.headers.get('content-encoding'), 'gzip');
    return reply.text();
  };
  t.is((await bodyFrom(sending(file, 5002, { suffix: 'é' }))).length, 5001);
  t.is((await bodyFrom(sending(file, 4000))).length, 4000);
  for (const handler of [
    sending(file, 6000),
    sending(file, 6000, { before: (response) => response.writeHead(200), len: 6000 }),
    sending(file, 5000, { suffix: '>' }),
    sending(file, 5000, { signal: AbortSignal.abort() }),
    (response) => abortedMidway(t, response.writeHead(200)),
  ])
    await t.throwsAsync(bodyFrom(handler), { message: /fetch failed|terminated/ });
});

test('behind middleware, a queued response that ends short lets the one before it finish', async (t) => {
  const file = fileOf(t, 'FILE');
  let first;
  const server = http.createServer(async ({ url }, response) => {
    if (url === '/first') return (first = response);
    response.write = response.write.bind(response);
    response.setHeader('Content-Length', 4);
    await Linux.sendfileAsync(response, file, { signal: AbortSignal.abort() });
    response.end('ab');
    first.end('first');
  });
  const client = connectTo(t, await listen(t, server));
  client.write(request('/first') + request('/'));
  t.regex(String(await buffer(client)), /^HTTP\/1.1 200 .*\r\n\r\nfirst$/s);
});
