// Among what real applications put around their static files.
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { sendFile, serveStatic } from 'core-unix/http';
import express from 'express';
import { eventually, listen, test } from '../../helpers/index.js';
import {
  allClosed,
  ask,
  begin,
  HUGE,
  LARGE,
  serving,
  site,
  SMALL,
} from '../../helpers/static-files.js';

const FILES = { small: SMALL, large: LARGE };

/** Asks twice for each, since the first request of a process goes to the thread pool. */
async function* everyFile(t, port) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  t.teardown(() => agent.destroy());
  for (const name of ['small', 'large', 'small', 'large']) {
    const { headers, body } = await ask(port, `/${name}`, { agent });
    t.true(body.equals(FILES[name]), name);
    yield headers;
  }
}

test('a header that is set just after the call is sent, whether or not the file is cached', async (t) => {
  const root = site(t, FILES);
  const byHand = (request, response) => sendFile(request, response, request.url, { root });
  for (const serve of [serveStatic(root), byHand]) {
    const port = await serving(t, (request, response) => {
      serve(request, response);
      if (!response.headersSent) response.setHeader('X-Late', 'yes');
    });
    for await (const headers of everyFile(t, port)) t.is(headers['x-late'], 'yes');
  }
});

test("a session's hooks each run once, and its cookie and the whole body arrive", async (t) => {
  const events = [];
  function session(_, response, next) {
    const { writeHead, write, end } = response;
    response.writeHead = (...args) => {
      events.push('head');
      return writeHead.apply(response.setHeader('Set-Cookie', 'id=1'), args);
    };
    // The last byte is held back until the session has been saved.
    response.end = (body = Buffer.alloc(0)) => {
      events.push('end');
      if (body.length > 0) write.call(response, body.subarray(0, -1));
      setImmediate(() => end.call(response, body.subarray(-1)));
    };
    response.on('finish', () => events.push('finish'));
    next();
  }
  const port = await serving(t, express().use(session, serveStatic(site(t, FILES))));
  for await (const headers of everyFile(t, port)) {
    t.deepEqual(headers['set-cookie'], ['id=1']);
    await eventually(() => events.includes('finish'));
    t.deepEqual(events.splice(0).sort(), ['end', 'finish', 'head']);
  }
});

test("a tracer's context reaches setHeaders and the next handler", async (t) => {
  const context = new AsyncLocalStorage();
  const setHeaders = (response) => response.setHeader('X-Span', context.getStore());
  const app = express()
    .use((request, _, next) => context.run(request.url, next))
    .use(serveStatic(site(t, FILES), { setHeaders }))
    .use((_, response) => setHeaders(response).end());
  const port = await serving(t, app);
  for (const path of ['/small', '/large', '/missing', '/small', '/missing'])
    t.is((await ask(port, path)).headers['x-span'], path);
});

test('server.close() lets a download finish', async (t) => {
  const server = createServer(serveStatic(site(t, { huge: HUGE }))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const download = await begin(server.address().port, '/huge');
  const closed = once(server.close(), 'close');
  t.true((await buffer(download)).equals(HUGE));
  await closed;
});

test("the server's timeout ends a download that has stalled, and its file is closed", async (t) => {
  const root = site(t, { huge: HUGE });
  const server = createServer(serveStatic(root));
  const [[, response], download] = await Promise.all([
    once(server, 'request'),
    begin(await listen(t, server), '/huge'),
  ]);
  await once(response.setTimeout(1), 'close');
  await allClosed(root);
  await t.throwsAsync(buffer(download), { code: 'ECONNRESET' });
});
