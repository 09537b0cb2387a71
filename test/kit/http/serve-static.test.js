import { once } from 'node:events';
import { readFileSync, Stats, statSync, utimesSync } from 'node:fs';
import { connect as connectHttp2, createSecureServer } from 'node:http2';
import { createServer as createHttpsServer, request as httpsRequest } from 'node:https';
import { createServer, IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import compression from 'compression';
import { Span, UnixError } from 'core-unix';
import { serveStatic } from 'core-unix/http';
import express from 'express';
import mocks from 'node-mocks-http';
import {
  certificate,
  eventually,
  listen,
  needs,
  output,
  tempDir,
  test,
  throwsTypeError,
} from '../../helpers/index.js';
import {
  allClosed,
  ask,
  LARGE,
  serving,
  servingInChild,
  site,
  SMALL,
  statuses,
} from '../../helpers/static-files.js';

const FILES = { 'small.txt': SMALL, 'large.txt': LARGE, 'dir/index.html': 'index' };
const BODIES = [
  ['/small.txt', {}, 200, SMALL],
  ['/large.txt', {}, 200, LARGE],
  ['/small.txt', { range: 'bytes=10-19' }, 206, SMALL.subarray(10, 20)],
  ['/large.txt', { range: 'bytes=70001-' }, 206, LARGE.subarray(70_001)],
  ['/large.txt', { 'if-none-match': '*' }, 304, Buffer.alloc(0)],
];

async function sendsEveryBody(t, get) {
  for (const [path, headers, status, body] of BODIES) {
    const got = await get(path, headers);
    t.deepEqual([got.status, got.body.equals(body)], [status, true], `${path} ${status}`);
  }
}

test('node:http gets whole files and ranges, and errors are answered when there is no next', async (t) => {
  const port = await serving(t, serveStatic(pathToFileURL(site(t, FILES))));
  await sendsEveryBody(t, (path, headers) => ask(port, path, { headers }));
  const expected = { '/dir/': 200, '/dir': 301, '/%': 400, '/../x': 403, '/missing': 404 };
  t.deepEqual(await statuses(port, Object.keys(expected)), expected);
  t.like(await ask(port, '/small.txt', { method: 'PUT' }), {
    status: 405,
    headers: { allow: 'GET, HEAD' },
  });
  t.like(await ask(port, '/missing', { method: 'HEAD' }), { status: 404, text: '' });
  t.is((await ask(port, 'http://elsewhere.test/dir/?q#f')).text, 'index');
});

test("an error page keeps earlier middleware's headers, and drops the file's", async (t) => {
  const setHeaders = (response) => response.setHeader('Content-Encoding', 'br');
  const serve = serveStatic(site(t, FILES), { maxAge: '1y', setHeaders });
  const port = await serving(t, (request, response) =>
    serve(request, response.setHeader('Vary', 'Origin')),
  );
  const { status, headers } = await ask(port, '/small.txt', { headers: { range: 'bytes=5000-' } });
  t.is(status, 416);
  t.like(headers, {
    vary: 'Origin',
    'content-range': 'bytes */4096',
    'content-type': 'text/html; charset=utf-8',
    'content-encoding': undefined,
    'cache-control': undefined,
    etag: undefined,
  });
});

test('Express gets files, the next handler, and errors that say why', async (t) => {
  const root = site(t, { ...FILES, out: { link: '/etc/passwd' } });
  const errors = [];
  const app = express()
    .use('/strict', serveStatic(root, { fallthrough: false }))
    .use(serveStatic(root))
    .use((_, response) => response.send('next'))
    .use((error, _request, response, next) => {
      errors.push(error);
      next();
    });
  const port = await serving(t, app);
  await sendsEveryBody(t, (path, headers) => ask(port, path, { headers }));
  for (const path of ['/missing', '/out', '/.env', '/%'])
    t.is((await ask(port, path)).text, 'next');
  await statuses(port, ['/strict/missing', '/strict/out', '/strict/.env']);
  t.true(errors.every((error) => error instanceof UnixError));
  t.like(errors[0], { code: 'ENOENT', status: 404, expose: false, path: join(root, 'missing') });
  t.regex(errors[1].message, /^EXDEV.*symlinks: 'anywhere'/);
  t.regex(errors[2].message, /dotfiles: 'allow'/);
});

test('behind compression the body is compressed, or left alone, as that decides', async (t) => {
  const port = await serving(
    t,
    express()
      .use(compression())
      .use(serveStatic(site(t, FILES))),
  );
  await sendsEveryBody(t, (path, headers) => ask(port, path, { headers }));
  for (const name of ['small.txt', 'large.txt']) {
    const { headers, body } = await ask(port, `/${name}`, {
      headers: { 'accept-encoding': 'gzip' },
    });
    t.is(headers['content-encoding'], 'gzip');
    t.true(gunzipSync(body).equals(FILES[name]));
  }
});

test('a response that a hook on writeHead makes chunked is streamed', async (t) => {
  const serve = serveStatic(site(t, FILES));
  const port = await serving(t, (request, response) => {
    const { writeHead } = response;
    response.writeHead = (...args) => {
      response.removeHeader('Content-Length');
      return writeHead.apply(response, args);
    };
    serve(request, response);
  });
  await sendsEveryBody(t, (path, headers) => ask(port, path, { headers }));
  t.is((await ask(port, '/large.txt')).headers['transfer-encoding'], 'chunked');
});

test('a logger can read the headers afterwards, and what wraps a method sees it called', async (t) => {
  const serve = serveStatic(site(t, FILES));
  const seen = [];
  const port = await serving(t, (request, response) => {
    const [owner, method] = request.headers.wrap?.split('.') ?? [];
    const target = { response, socket: request.socket }[owner];
    const inner = target?.[method];
    if (target) target[method] = (...args) => (seen.push(...args), inner.apply(target, args));
    serve(request, response);
    response.on('finish', () => seen.push(response.getHeaders()));
  });
  const { headers } = await ask(port, '/small.txt');
  const logged = await eventually(() => seen.pop());
  t.like(logged, { 'content-length': SMALL.length, etag: headers.etag });
  const isBody = (each) => Buffer.isBuffer(each) && each.equals(SMALL);
  const wrapped = {
    'response.end': isBody,
    'socket.write': isBody,
    'response.setHeader': (each) => each === 'ETag',
  };
  for (const [wrap, isExpected] of Object.entries(wrapped)) {
    seen.length = 0;
    t.true((await ask(port, '/small.txt', { headers: { wrap } })).body.equals(SMALL));
    t.true(seen.some(isExpected), wrap);
  }
});

test('a Unix socket gets every body', async (t) => {
  const socketPath = join(tempDir(t), 'socket');
  const server = createServer(serveStatic(site(t, FILES))).listen(socketPath);
  t.teardown(() => once(server.close(), 'close'));
  await sendsEveryBody(t, (path, headers) => ask(undefined, path, { socketPath, headers }));
});

needs('openssl')('HTTPS gets every body', async (t) => {
  const port = await listen(t, createHttpsServer(certificate(), serveStatic(site(t, FILES))));
  const tls = { send: httpsRequest, rejectUnauthorized: false };
  await sendsEveryBody(t, (path, headers) => ask(port, path, { ...tls, headers }));
});

needs('openssl')('HTTP/2 gets every body, redirects and errors', async (t) => {
  const port = await listen(t, createSecureServer(certificate(), serveStatic(site(t, FILES))));
  const session = connectHttp2(`https://127.0.0.1:${port}`, { rejectUnauthorized: false });
  t.teardown(() => session.destroy());
  async function get(path, asked) {
    const stream = session.request({ ':path': path, ...asked });
    const [[headers], body] = await Promise.all([once(stream, 'response'), buffer(stream)]);
    return { status: headers[':status'], headers, body };
  }
  await sendsEveryBody(t, get);
  t.like(await get('/dir'), { status: 301, headers: { location: '/dir/' } });
  t.like(await get('/missing'), { status: 404 });
  t.like(await get('/large.txt', { ':method': 'HEAD' }), {
    headers: { 'content-length': '300000' },
  });
});

test('a mock response gets every body', async (t) => {
  const root = site(t, FILES);
  await sendsEveryBody(t, async (url, headers) => {
    const { req, res } = mocks.createMocks({ url, headers });
    serveStatic(root)(req, res);
    await eventually(() => res._isEndCalled());
    return { status: res.statusCode, body: res._getBuffer() };
  });
  await allClosed(root);
});

test('a ServerResponse that no server made is answered', async (t) => {
  const request = Object.assign(new IncomingMessage(new Socket()), { method: 'GET', url: '/dir/' });
  const response = new ServerResponse(request);
  serveStatic(site(t, FILES))(request, response);
  await eventually(() => response.writableEnded);
  t.is(response.getHeader('content-length'), 'index'.length);
});

test('setHeaders gets real Stats, and what it throws is a 500', async (t) => {
  const root = site(t, FILES);
  const seen = [];
  const thrown = new Error('from the hook');
  const serve = serveStatic(root, {
    setHeaders(response, path, stats) {
      seen.push(stats);
      if (path.endsWith('large.txt')) throw thrown;
    },
  });
  const port = await serving(t, (request, response) => {
    const next = (error) => response.writeHead(error === thrown ? 599 : 500).end();
    serve(request, response, request.url.endsWith('?next') ? next : undefined);
  });
  await ask(port, '/small.txt');
  const { dev, ino, mode, nlink, uid, gid, size, blocks, blksize, mtimeMs, ctimeMs } = statSync(
    join(root, 'small.txt'),
  );
  t.true(seen[0] instanceof Stats);
  t.like(seen[0], { dev, ino, mode, nlink, uid, gid, size, blocks, blksize, mtimeMs, ctimeMs });
  t.is((await ask(port, '/large.txt?next')).status, 599);
  const warned = once(process, 'warning');
  t.is((await ask(port, '/large.txt')).status, 500);
  t.is((await warned)[0], thrown);
  await allClosed(root);
});

test('a response that something else has answered is left alone', async (t) => {
  const serve = serveStatic(site(t, FILES));
  const errors = [];
  const port = await serving(t, (request, response) => {
    serve(request, response.end('first'), (error) => errors.push(error.status));
    serve(request, response);
  });
  t.is((await ask(port, '/large.txt')).text, 'first');
  t.deepEqual(errors, [500]);
});

test('a name stays text in a redirect, and is not in any page', async (t) => {
  const names = ['"quoted\'', 'a\r\nSet-Cookie: b=c', '<script>&', 'é☃😀', '\\other.test'];
  const root = site(t, Object.fromEntries(names.map((name) => [`${name}/index.html`, name])));
  const port = await serving(t, serveStatic(root));
  for (const name of names) {
    // Node's client lets all but spaces, controls and wide characters through as they are.
    const path = `/${name.replace(/[^!-~]+/gu, encodeURIComponent)}`;
    const { headers, text } = await ask(port, `/${path}?<b>`);
    t.regex(headers.location, /^\/[^/\\\s"<>]+\/\?%3Cb%3E$/);
    t.is(headers['set-cookie'], undefined);
    t.is((await ask(port, headers.location)).text, name);
    t.is(text, (await ask(port, `/${encodeURIComponent(names[0])}`)).text);
    t.is((await ask(port, `${path}/missing`)).text, (await ask(port, '/missing')).text);
  }
});

test("HTTP's oldest form of date is GMT in any time zone", async (t) => {
  const root = site(t, FILES);
  utimesSync(join(root, 'small.txt'), 784111777, 784111777);
  const { port } = await servingInChild(t, root, { env: { ...process.env, TZ: 'Asia/Tokyo' } });
  const since = async (date) =>
    (await ask(port, '/small.txt', { headers: { 'if-modified-since': date } })).status;
  t.deepEqual(
    [await since('Sun Nov  6 08:49:37 1994'), await since('Sun Nov  6 08:49:36 1994')],
    [304, 200],
  );
});

needs('curl')('curl resumes a download', async (t) => {
  const root = site(t, { ...FILES, '../part': LARGE.subarray(0, 100_000) });
  const { port } = await servingInChild(t, root);
  const part = join(root, '../part');
  output('curl', [
    '-sf',
    '--noproxy',
    '*',
    '-C',
    '-',
    '-o',
    part,
    `http://127.0.0.1:${port}/large.txt`,
  ]);
  t.true(readFileSync(part).equals(LARGE));
});

test('maxAge takes a Span and its text too, and a bad option throws at once', async (t) => {
  const root = site(t, FILES);
  for (const options of [{ maxAge: Span.ofMin(90) }, { maxAge: '1h30m' }, { maxage: '90m' }]) {
    const { headers } = await ask(await serving(t, serveStatic(root, options)), '/small.txt');
    t.is(headers['cache-control'], 'public, max-age=5400');
  }
  throwsTypeError(t, () => serveStatic(), /^serveStatic: root must be a string or a file: URL/);
  throwsTypeError(t, () => serveStatic(root, '1d'), /options must be an object/);
  throwsTypeError(t, () => serveStatic(root, { symlinks: true }), /symlinks must be one of/);
  throwsTypeError(t, () => serveStatic(root, { dotfiles: true }), /dotfiles must be one of/);
  throwsTypeError(t, () => serveStatic(root, { index: true }), /index must be/);
  throwsTypeError(t, () => serveStatic(root, { setHeaders: {} }), /setHeaders must be a function/);
  throwsTypeError(t, () => serveStatic(root)({ headers: {} }, () => {}), /response must be Node's/);
  const isRange = (message) => ({ instanceOf: RangeError, message });
  t.throws(() => serveStatic(''), isRange(/root is empty/));
  t.throws(() => serveStatic('a\0b'), isRange(/NUL/));
  t.throws(() => serveStatic(new URL('http://a.test/')), isRange(/local file/));
});

test('a mistake that serve-static overlooks does the same here, with a warning', async (t) => {
  const root = site(t, { ...FILES, '.env': 'secret' });
  const warnings = [];
  const listener = ({ message }) => warnings.push(message);
  process.on('warning', listener);
  t.teardown(() => process.off('warning', listener));
  for (const options of [null, false, { icons: true }, { dotFiles: 'allow', maxAge: 'soon' }]) {
    const port = await serving(t, serveStatic(root, options));
    t.is((await ask(port, '/small.txt')).headers['cache-control'], 'public, max-age=0');
    t.is((await ask(port, '/.env')).status, 404);
  }
  t.deepEqual(warnings, [
    "serveStatic: the option 'dotFiles' is ignored; did you mean 'dotfiles'?",
    "serveStatic: maxAge is taken as 0, since 'soon' is not a time such as '1d'",
  ]);
});

test('a method that is refused after the headers have gone breaks off the response', async (t) => {
  const handler = serveStatic(site(t, FILES));
  const port = await serving(t, (request, response) => {
    response.flushHeaders();
    handler(request, response);
  });
  await t.throwsAsync(ask(port, '/small.txt', { method: 'POST' }), { code: 'ECONNRESET' });
});
