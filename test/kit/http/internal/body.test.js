// Bodies that meet trouble on the way: clients that leave, files that change, and shared connections.
import { once } from 'node:events';
import { appendFileSync, truncateSync } from 'node:fs';
import { Agent, createServer } from 'node:http';
import { connect as connectHttp2, constants, createServer as createHttp2Server } from 'node:http2';
import { connect, Socket } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import compression from 'compression';
import { sendFile, serveStatic } from 'core-unix/http';
import {
  connectTo,
  eventually,
  failsWith,
  listen,
  rounds,
  startWorker,
  test,
} from '../../../helpers/index.js';
import {
  allClosed,
  ask,
  begin,
  HTTP,
  HUGE,
  LARGE,
  openUnder,
  rawGet,
  serving,
  site,
  SMALL,
} from '../../../helpers/static-files.js';

const FILES = { small: SMALL, large: LARGE, huge: HUGE };
const compress = compression();

const WAYS = {
  sendfile: (_request, _response, next) => next(),
  'a stream': compress,
};

/** Serves by sendFile behind `middleware`, and collects the promises. */
async function sending(t, root, middleware) {
  const results = [];
  const port = await serving(t, (request, response) =>
    middleware(request, response, () =>
      results.push(sendFile(request, response, request.url, { root })),
    ),
  );
  return { port, results };
}

function splitResponses(bytes) {
  const responses = [];
  for (let at = 0; at < bytes.length;) {
    const start = bytes.indexOf('\r\n\r\n', at) + 4;
    const head = bytes.toString('latin1', at, start);
    at = start + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0);
    responses.push([Number(head.slice(9, 12)), bytes.subarray(start, at)]);
  }
  return responses;
}

for (const [way, middleware] of Object.entries(WAYS)) {
  test(`by ${way}, pipelined and keep-alive requests get their own bodies, in order`, async (t) => {
    const { port } = await sending(t, site(t, FILES), middleware);
    const asked = [
      [rawGet('/large'), 200, LARGE],
      [rawGet('/small'), 200, SMALL],
      [rawGet('/large', 'If-None-Match: *\r\n'), 304, Buffer.alloc(0)],
      [rawGet('/large', 'Range: bytes=7-\r\n'), 206, LARGE.subarray(7)],
      [rawGet('/missing'), 404],
      [rawGet('/large', 'Connection: close\r\n'), 200, LARGE],
    ];
    const client = connectTo(t, port);
    client.write(asked.map(([request]) => request).join(''));
    const got = splitResponses(await buffer(client));
    t.deepEqual(
      got.map(([status, body], at) => [status, body.equals(asked[at][2] ?? body)]),
      asked.map(([, status]) => [status, true]),
    );

    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    t.teardown(() => agent.destroy());
    const ports = new Set();
    for (const name of ['large', 'small', 'large', 'small']) {
      const response = await begin(port, `/${name}`, { agent });
      ports.add(response.socket.localPort);
      t.true((await buffer(response)).equals(FILES[name]));
    }
    t.is(ports.size, 1);
  });

  test(`by ${way}, a client that leaves at any point leaves no descriptor and no pending call`, async (t) => {
    const root = site(t, FILES);
    const { port, results } = await sending(t, root, middleware);
    for (let turns = 0; turns < 6 + rounds(20); turns++) {
      const client = connectTo(t, port).on('error', () => {});
      await once(client, 'connect');
      client.write(rawGet('/huge') + rawGet('/large') + rawGet('/small'));
      for (let i = 0; i < turns; i++) await setImmediate();
      if (turns % 2) client.resetAndDestroy();
      else client.destroy();
    }
    const settled = await Promise.all(results);
    t.true(settled.length >= 9);
    t.deepEqual(new Set(settled.map(({ error }) => error?.status)), new Set([499]));
    await allClosed(root);
  });

  test(`by ${way}, a file that shrinks breaks the connection, and one that grows is cut`, async (t) => {
    const root = site(t, FILES);
    const { port, results } = await sending(t, root, middleware);
    const growing = await begin(port, '/huge');
    appendFileSync(join(root, 'huge'), 'more');
    t.true((await buffer(growing)).equals(HUGE));
    t.deepEqual((await results[0]).unwrap(), { status: 200, bytes: HUGE.length });

    const shrinking = await begin(port, '/huge');
    truncateSync(join(root, 'huge'), HUGE.length - 1000);
    await t.throwsAsync(buffer(shrinking), { code: 'ECONNRESET' });
    t.like(failsWith(t, await results[1], 'EIO', /ended after/), {
      status: 500,
      transferred: HUGE.length - 1000,
    });
    t.deepEqual(openUnder(root), []);
  });
}

test('a head of any length, with any bytes, arrives once and before the body', async (t) => {
  const root = site(t, FILES);
  for (const value of ['caf\xe9', 'x'.repeat(10_000)]) {
    const port = await serving(t, (request, response) => {
      response.strictContentLength = true;
      void sendFile(request, response, 'large', { root, headers: { 'X-Value': value } });
    });
    const { headers, body } = await ask(port, '/');
    t.deepEqual([headers['x-value'], body.equals(LARGE)], [value, true]);
  }
});

test('bodies that meet a full socket arrive whole and in order', async (t) => {
  const files = { large: LARGE, medium: LARGE.subarray(0, 30_001) };
  const root = site(t, files);
  const serve = serveStatic(root);
  // A Unix socket's buffer is small, and does not grow.
  const server = createServer(serve).listen(join(root, 'socket'));
  t.teardown(() => once(server.close(), 'close'));
  for (const [name, content] of Object.entries(files)) {
    const client = connect(join(root, 'socket'));
    const [socket] = await once(server, 'connection');
    client.write(rawGet(`/${name}`).repeat(39) + rawGet(`/${name}`, 'Connection: close\r\n'));
    await eventually(() => socket.writableLength > 0 || openUnder(root).length > 0);
    const bodies = splitResponses(await buffer(client)).map(([, body]) => body.equals(content));
    t.deepEqual(bodies, Array(40).fill(true));
  }
});

test('a small body that is still queued is not overwritten by the next file', async (t) => {
  const files = { first: LARGE.subarray(0, 4096), second: SMALL };
  const root = site(t, files);
  const held = [];
  const { port, results } = await sending(t, root, (request, response, next) => {
    if (request.headers.hold === 'in the socket') {
      request.socket.cork();
      response.writeContinue();
      // `end` would undo every cork.
      request.socket.uncork = () => {};
      held.push(() => Socket.prototype.uncork.call(request.socket));
    } else if (request.headers.hold === 'in middleware') {
      const { end } = response;
      response.end = (body) => held.push(() => end.call(response, body));
    }
    next();
  });
  await ask(port, '/second');
  for (const hold of ['in the socket', 'in middleware']) {
    const first = ask(port, '/first', { headers: { hold } });
    const release = await eventually(() => held.pop());
    await results.at(-1);
    t.true((await ask(port, '/second')).body.equals(files.second));
    release();
    t.true((await first).body.equals(files.first), hold);
  }
});

test('a hook on writeHead that takes the body away gets none sent', async (t) => {
  const { port } = await sending(t, site(t, FILES), (_, response, next) => {
    response.writeHead = response.writeHead.bind(response, 304, {});
    next();
  });
  const client = connectTo(t, port);
  client.write(rawGet('/large', 'Connection: close\r\n'));
  t.regex(String(await buffer(client)), /^HTTP\/1.1 304 [ -~\r\n]*\r\n\r\n$/);
});

test('a response that something else ends in mid-body breaks the connection', async (t) => {
  const root = site(t, FILES);
  const responses = [];
  const { port, results } = await sending(t, root, (_, response, next) => {
    responses.push(response);
    next();
  });
  const download = await begin(port, '/huge');
  responses[0].end();
  await t.throwsAsync(buffer(download), { code: 'ECONNRESET' });
  t.false((await results[0]).ok);
  await allClosed(root);
});

test('a client that left before the call is noticed, and next is not called', async (t) => {
  const root = site(t, FILES);
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const port = await serving(t, async (request, response) => {
    client.destroy();
    await once(response, 'close');
    serveStatic(root)(request, response, () => t.fail());
    finish(sendFile(request, response, 'huge', { root }));
  });
  const client = connectTo(t, port);
  client.write(rawGet('/huge'));
  t.is(failsWith(t, await finished, 'EPIPE').status, 499);
});

test('a long pipeline behind a stalled response holds one file, and stops being read', async (t) => {
  const root = site(t, FILES);
  const serve = serveStatic(root);
  let [count, socket] = [0];
  const port = await serving(t, (request, response) => {
    [count, socket] = [count + 1, request.socket];
    serve(request, response);
  });
  const client = connectTo(t, port).on('error', () => {});
  client.write(rawGet('/huge') + rawGet('/large').repeat(20_000));
  await eventually(() => socket?.isPaused() || count > 20_000);
  t.true(count < 5000, `${count} were read`);
  await eventually(() => openUnder(root).length === 1);
  socket.destroy();
  await allClosed(root);
});

test('a pipeline that stopped being read is served to its end', async (t) => {
  const port = await serving(t, serveStatic(site(t, { a: 'a' })));
  const client = connectTo(t, port);
  const padding = `X-Padding: ${'x'.repeat(400)}\r\n`;
  client.write(rawGet('/a', padding).repeat(499) + rawGet('/a', 'Connection: close\r\n'));
  t.is(splitResponses(await buffer(client)).length, 500);
});

test('HTTP/2 resets the stream of a file that shrinks, and closes the file of a cancelled one', async (t) => {
  const root = site(t, FILES);
  const port = await listen(t, createHttp2Server(serveStatic(root)));
  const session = connectHttp2(`http://127.0.0.1:${port}`);
  t.teardown(() => session.destroy());
  const [cancelled, cut] = [0, 1].map(() => session.request({ ':path': '/huge' }));
  await Promise.all([once(cancelled, 'response'), once(cut, 'response')]);
  t.is(openUnder(root).length, 2);
  cancelled.close(constants.NGHTTP2_CANCEL);
  cancelled.resume();
  await eventually(() => openUnder(root).length === 1);
  truncateSync(join(root, 'huge'), 1000);
  await t.throwsAsync(buffer(cut), { message: /INTERNAL_ERROR/ });
  await allClosed(root);
});

test('a Worker that ends in mid-download leaves no descriptor', async (t) => {
  const root = site(t, FILES);
  const body = async (_, { entry, root }) => {
    const server = process
      .getBuiltinModule('http')
      .createServer((await import(entry)).serveStatic(root));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    return server.address().port;
  };
  const worker = startWorker(t, body, { entry: HTTP, root });
  const port = await worker.result;
  t.true((await ask(port, '/small')).body.equals(SMALL));
  const response = await begin(port, '/huge');
  t.is(openUnder(root).length, 1);
  await worker.terminate();
  t.deepEqual(openUnder(root), []);
  await t.throwsAsync(buffer(response), { code: 'ECONNRESET' });
});
