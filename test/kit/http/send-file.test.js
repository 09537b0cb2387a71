import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { sendFile } from 'core-unix/http';
import Fastify from 'fastify';
import Koa from 'koa';
import mocks from 'node-mocks-http';
import { askPython, failsWith, needs, test, throwsTypeError } from '../../helpers/index.js';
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

const FILES = {
  'small.txt': SMALL,
  'large.bin': LARGE,
  '100%25.txt': 'percent',
  'dir/index.html': 'index',
  '.env': 'hidden',
  '../secret': 'secret',
  out: { link: '../secret' },
};

/** Gives a function that makes one request, which `sendFile(…, path, options)` answers. */
async function sender(t) {
  let respond;
  const port = await serving(t, (request, response) => respond(request, response));
  return async (path, options, asked) => {
    const result = new Promise((resolve) => {
      respond = (request, response) => resolve(sendFile(request, response, path, options));
    });
    return { ...(await ask(port, '/', asked)), result: await result };
  };
}

test('it gives the status and how much of the file went', async (t) => {
  const [root, send] = [site(t, FILES), await sender(t)];
  for (const [name, content] of Object.entries({ 'small.txt': SMALL, 'large.bin': LARGE })) {
    const outcome = async (asked) => {
      const { status, result } = await send(name, { root }, asked);
      t.is(result.unwrap().status, status);
      return [status, result.unwrap().bytes];
    };
    t.true((await send(join(root, name))).body.equals(content));
    t.deepEqual(await outcome(), [200, content.length]);
    t.deepEqual(await outcome({ method: 'HEAD' }), [200, 0]);
    t.deepEqual(await outcome({ headers: { range: 'bytes=-7' } }), [206, 7]);
    t.deepEqual(await outcome({ headers: { 'if-none-match': '*' } }), [304, 0]);
    t.deepEqual(await outcome({ headers: { 'if-match': '"other"' } }), [412, 0]);
    t.deepEqual(await outcome({ headers: { range: 'bytes=999999-' } }), [416, 0]);
    t.deepEqual(await outcome({ method: 'POST', headers: { 'if-none-match': '*' } }), [
      200,
      content.length,
    ]);
  }
  await allClosed(root);
});

test('the path is a name or a URL, and stays below the root', async (t) => {
  const [root, send] = [site(t, FILES), await sender(t)];
  t.is((await send('100%25.txt', { root })).text, 'percent');
  t.is((await send('/dir/', { root })).text, 'index');
  t.is((await send(pathToFileURL(join(root, '100%25.txt')), { root })).text, 'percent');
  t.is((await send(join(root, 'out'))).text, 'secret');
  const refused = [
    ['missing', { root }, 404, 'ENOENT'],
    ['dir', { root }, 404, 'EISDIR'],
    ['out', { root }, 404, 'EXDEV'],
    ['.env', { root }, 404, 'ENOENT'],
    ['.env', { root, dotfiles: 'deny' }, 403, 'EACCES'],
    ['../secret', { root }, 403, 'EACCES'],
    [pathToFileURL(join(root, '../secret')), { root }, 403, 'EACCES'],
    [`${root}/../secret`, {}, 403, 'EACCES'],
    ['a\0', { root }, 400, 'EINVAL'],
    ['\ud800', { root }, 400, 'EINVAL'],
    ['small.txt', { root: '' }, 500, 'EINVAL'],
    ['small.txt', { root, status: 99 }, 500, 'EINVAL'],
    ['small.txt', { root, maxAge: 'soon' }, 500, 'EINVAL'],
    [join(root, 'out'), { symlinks: 'inside' }, 500, 'EINVAL'],
    ['small.txt', { root, headers: { 'X-Name': 'a\r\nSet-Cookie: b=c' } }, 500, 'EINVAL'],
  ];
  for (const [path, options, expected, code] of refused) {
    const { status, result } = await send(path, options);
    t.deepEqual([status, failsWith(t, result, code).status], [expected, expected], String(path));
  }
});

test('headers, status, start and end apply to a file that is found', async (t) => {
  const [root, send] = [site(t, FILES), await sender(t)];
  const headers = { 'Content-Type': 'text/x-own', 'Cache-Control': 'private', 'X-None': undefined };
  t.like((await send('small.txt', { root, headers })).headers, {
    'content-type': 'text/x-own',
    'cache-control': 'private',
  });
  t.is((await send('missing', { root, headers })).headers['cache-control'], undefined);
  const asked = { headers: { range: 'bytes=0-1', 'if-none-match': '*' } };
  t.like(await send('dir/', { root, status: 404 }, asked), { status: 404, text: 'index' });
  const { body } = await send(
    'large.bin',
    { root, start: 10, end: 99_999 },
    { headers: { range: 'bytes=5-' } },
  );
  t.true(body.equals(LARGE.subarray(15, 100_000)));
});

needs('python3')("an attachment's name stays text, and Python reads it back", async (t) => {
  const names = [
    'plain.txt',
    'a "b"; c=\'d\'.txt',
    'a\r\nSet-Cookie: b=c',
    '<i>é☃😀',
    '50%41\\*(x)',
  ];
  const [root, send] = [
    site(t, Object.fromEntries(names.map((name) => [name, 'x']))),
    await sender(t),
  ];
  const sent = [];
  for (const name of names) {
    const { headers } = await send(name, { root, attachment: true });
    t.regex(
      headers['content-disposition'],
      /^attachment; filename="[ !#-[\]-~]*"(; filename\*=UTF-8''[\w%.~-]+)?$/,
    );
    sent.push([headers['content-disposition']]);
  }
  const source = `import email.message, email.utils
def answer(value):
  message = email.message.Message(); message['h'] = value
  return email.utils.collapse_rfc2231_value(message.get_params(header='h')[-1][1])`;
  t.deepEqual(askPython(source, sent), names);
  const { headers } = await send('plain.txt', { root, attachment: '../../other.txt' });
  t.is(headers['content-disposition'], 'attachment; filename="other.txt"');
});

function addDownloads(fastify, root) {
  fastify.get('/*', async (request, reply) => {
    const options = { root, headers: reply.getHeaders(), fallthrough: true };
    const sent = await sendFile(request.raw, reply.raw, request.params['*'], options);
    return sent.ok ? reply.hijack() : reply.code(sent.error.status).send({ code: sent.error.code });
  });
}

test('Fastify sends files, over a socket and by inject, and can answer failures itself', async (t) => {
  const root = site(t, FILES);
  const app = Fastify({ forceCloseConnections: true });
  t.teardown(() => app.close());
  app.addHook('onRequest', async (_, reply) => void reply.header('X-Hook', 'ran'));
  addDownloads(app, root);
  await app.listen({ host: '127.0.0.1', port: 0 });
  const { port } = app.server.address();
  for (const name of ['small.txt', 'large.bin']) {
    const { body, headers } = await ask(port, `/${name}`);
    t.deepEqual([body.equals(FILES[name]), headers['x-hook']], [true, 'ran']);
    t.true((await app.inject(`/${name}`)).rawPayload.equals(FILES[name]));
    const head = await ask(port, `/${name}`, { method: 'HEAD' });
    t.is(head.headers['content-length'], String(FILES[name].length));
  }
  t.like(await ask(port, '/missing'), { status: 404, text: '{"code":"ENOENT"}' });
  await allClosed(root);
});

const downloads = (root) => async (ctx, next) => {
  const path = decodeURIComponent(ctx.path);
  const sent = await sendFile(ctx.req, ctx.res, path, { root, fallthrough: true });
  if (sent.ok) ctx.respond = false;
  else if (sent.error.status === 404) await next();
  else throw sent.error;
};

test('Koa sends files with 200, and can throw the error', async (t) => {
  const root = site(t, FILES);
  const app = new Koa().use((ctx, next) => (ctx.set('X-Koa', 'set'), next())).use(downloads(root));
  const port = await serving(t, app.callback());
  for (const name of ['small.txt', 'large.bin']) {
    const { status, body, headers } = await ask(port, `/${name}`);
    t.deepEqual([status, body.equals(FILES[name]), headers['x-koa']], [200, true, 'set']);
  }
  t.like(await ask(port, '/missing'), { status: 404, text: 'Not Found' });
  app.silent = true;
  t.like(await ask(port, '/../secret'), { status: 403, text: 'Forbidden' });
});

test('an abort is ECANCELED, and breaks off a body that has begun', async (t) => {
  const root = site(t, { huge: HUGE });
  const early = await (await sender(t))('huge', { root, signal: AbortSignal.abort('why') });
  t.deepEqual([early.status, failsWith(t, early.result, 'ECANCELED').cause], [503, 'why']);
  for (const streams of [false, true]) {
    const abort = new AbortController();
    let result;
    const port = await serving(t, (request, response) => {
      if (streams) response.write = response.write.bind(response);
      result = sendFile(request, response, 'huge', { root, signal: abort.signal });
    });
    const response = await begin(port, '/');
    abort.abort();
    const { transferred } = failsWith(t, await result, 'ECANCELED');
    t.true(transferred < HUGE.length);
    await t.throwsAsync(buffer(response), { code: 'ECONNRESET' });
  }
  await allClosed(root);
});

test('an ill-typed call throws at once, and touches nothing', (t) => {
  const { req, res } = mocks.createMocks();
  throwsTypeError(
    t,
    () => sendFile(req, { raw: res }, 'a'),
    /^sendFile: response must be .*reply\.raw/,
  );
  throwsTypeError(t, () => sendFile(undefined, res, 'a'), /request must be/);
  throwsTypeError(t, () => sendFile(req, res, 7), /path must be a string or a file: URL/);
  throwsTypeError(t, () => sendFile(req, res, 'a', { rot: '/' }), /root/);
  throwsTypeError(t, () => sendFile(req, res, 'a', { headers: { a: {} } }), /the header .a./);
  throwsTypeError(t, () => sendFile(req, res, 'a', { signal: {} }), /AbortSignal/);
  t.false(res._isEndCalled());
});

test('what setHeaders throws is a rejection, with a 500 unless it falls through', async (t) => {
  const root = site(t, FILES);
  const setHeaders = (response) => {
    response.setHeader('Cache-Control', 'max-age=999');
    throw new Error('from setHeaders');
  };
  const thrown = [];
  const port = await serving(t, (request, response) => {
    const fallthrough = request.url === '/through';
    sendFile(request, response, 'large.bin', { root, setHeaders, fallthrough }).catch(
      ({ message }) => {
        thrown.push(message);
        if (fallthrough) response.writeHead(503).end();
      },
    );
  });
  for (const [path, expected] of Object.entries({ '/': 500, '/through': 503 })) {
    const { status, headers } = await ask(port, path);
    t.deepEqual([status, headers['cache-control'], headers.etag], [expected, undefined, undefined]);
  }
  t.deepEqual(thrown, ['from setHeaders', 'from setHeaders']);
  await allClosed(root);
});

test('If-Range keeps the range only for the same version of the file', async (t) => {
  const [root, send] = [site(t, FILES), await sender(t)];
  const { headers } = await send('small.txt', { root });
  const conditions = [
    headers.etag,
    headers['last-modified'],
    '"other"',
    new Date(0).toUTCString(),
    'nonsense',
  ];
  const found = [];
  for (const condition of conditions) {
    const asked = { headers: { range: 'bytes=0-9', 'if-range': condition } };
    found.push((await send('small.txt', { root }, asked)).status);
  }
  t.deepEqual(found, [206, 206, 200, 200, 200]);
});

test('after the headers have gone it is an error, and the client is not left waiting', async (t) => {
  const root = site(t, FILES);
  let result;
  const port = await serving(t, (request, response) => {
    response.flushHeaders();
    result = sendFile(request, response, 'small.txt', { root });
  });
  await t.throwsAsync(ask(port, '/'), { code: 'ECONNRESET' });
  t.regex((await result).error.message, /headers have been sent/);
});
