// serve-static is the witness: both get the same generated requests, under the same options.
import { readdirSync, statSync, utimesSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { serveStatic } from 'core-unix/http';
import express from 'express';
import fc from 'fast-check';
import theirServeStatic from 'serve-static';
import { agrees, generate, joined, test } from '../../helpers/index.js';
import { ask, LARGE, serving, site, SMALL } from '../../helpers/static-files.js';

const FILES = {
  'index.html': 'home',
  'a.txt': 'plain text',
  'page.html': 'a page',
  'page.htm': 'an older page',
  'only.htm': 'only',
  'small.PNG': SMALL,
  'large.bin': LARGE,
  empty: '',
  'é ü.json': '{}',
  '100%.css': 'p {}',
  'back\\slash.js': '0',
  '.hidden': 'hidden',
  '.well-known/a.txt': 'known',
  'dir/index.html': 'the index',
  'dir/a.txt': 'below',
  'dir/.hidden': 'hidden below',
  'dir.html': 'beside a directory',
  'bare/default.htm': 'another index',
  'odd/index.html/a.txt': 'its index is a directory',
  'é dir/a.txt': 'far',
  link: { link: 'a.txt' },
  'linked-dir': { link: '$ROOT/dir' },
  dangling: { link: 'nowhere' },
  loop: { link: 'loop' },
  '../secret.txt': 'secret',
};
const MODIFIED = 1_700_000_000.2506;

const oneOf = (...values) => fc.constantFrom(...values);
const sometimes = (model) => fc.record(model, { requiredKeys: [] });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, arbitrary);
const encoded = (name) => name.split('/').map(encodeURIComponent).join('/');

const NAMES = [
  ...Object.keys(FILES).map(encoded),
  ...['', 'dir', 'bare', 'odd', '%C3%A9%20dir', 'page', 'only', 'missing', 'linked-dir/a.txt'],
];
const ODD_PARTS = ['/', '//', '.', '..', '/../', '/./', '%2e%2e', '%2F', '%5c', '%00', '%', '%e9'];

const PATHS = fc.oneof(
  { arbitrary: oneOf('a.txt', 'small.PNG', 'large.bin', 'empty', 'dir/'), weight: 2 },
  {
    arbitrary: fc.tuple(oneOf(...NAMES), oneOf('', '', '/')).map((each) => each.join('')),
    weight: 2,
  },
  joined([oneOf(...NAMES), oneOf(...ODD_PARTS), '/', 'x'.repeat(300)], 4),
);

const dateAt = (seconds) => new Date((MODIFIED + seconds) * 1000).toUTCString();
const DATES = oneOf(dateAt(0), dateAt(-1), dateAt(1), 'Tuesday, 14-Nov-23 22:13:20 GMT', 'never');
const TAGS = oneOf('*', '$TAG', 'W/$TAG', '"other"', '"other", W/$TAG', '"a" ,$TAG,', 'junk');
const OFFSETS = oneOf(
  '',
  '0',
  '1',
  '3',
  '9',
  '10',
  '4095',
  '4096',
  '70000',
  '299999',
  '9'.repeat(20),
);
const SPANS = fc.array(fc.tuple(OFFSETS, OFFSETS), { minLength: 1, maxLength: 2 });
const RANGES = fc
  .tuple(oneOf('bytes=', 'bytes=', 'bytes=', 'bytes= ', 'items=', 'bytes=x', ''), SPANS)
  .map(([unit, spans]) => unit + spans.map((each) => each.join('-')).join(','));

const REQUESTS = fc.record({
  method: oneOf('GET', 'GET', 'GET', 'GET', 'GET', 'HEAD', 'HEAD', 'POST', 'OPTIONS'),
  path: fc.oneof({ arbitrary: PATHS.map((path) => `/${path}`), weight: 20 }, fc.constant('')),
  query: oneOf('', '', '?', '?a=/b&c=%zz'),
  headers: fc.record({
    range: fc.option(RANGES, { nil: undefined, freq: 2 }),
    'if-range': rarely(fc.oneof(DATES, TAGS)),
    'if-match': rarely(TAGS),
    'if-none-match': rarely(TAGS),
    'if-modified-since': rarely(DATES),
    'if-unmodified-since': rarely(DATES),
    'cache-control': rarely(oneOf('no-cache', 'max-age=0')),
  }),
});

const HOOKS = {
  own(response) {
    response.setHeader('ETag', '"other"');
    response.setHeader('Cache-Control', 'no-store');
    response.setHeader('Content-Type', 'text/x-own');
  },
  telling(response, path, stats) {
    const { size, ino, mode, mtimeMs, mtime } = stats;
    const told = [path, size, ino, mode, mtimeMs, mtime.getTime(), stats.isFile()];
    response.setHeader('X-Told', encodeURI(told.join()));
  },
};

const FLAGS = fc.oneof(
  { arbitrary: fc.boolean(), weight: 3 },
  oneOf(undefined, null, 0, 1, '', 'no'),
);

const OPTIONS = sometimes({
  acceptRanges: fc.oneof(oneOf(true), FLAGS),
  cacheControl: FLAGS,
  dotfiles: oneOf('allow', 'deny', 'ignore'),
  etag: FLAGS,
  extensions: oneOf(false, null, 'html', ['html', 'htm'], ['txt', 'htm']),
  fallthrough: FLAGS,
  immutable: FLAGS,
  index: oneOf(false, null, 0, [], 'a.txt', ['default.htm', 'index.html']),
  lastModified: FLAGS,
  maxAge: oneOf(
    0,
    1999,
    -5,
    Infinity,
    '1d',
    '2 hours',
    '1.5h',
    '3y',
    '60000',
    null,
    false,
    true,
    NaN,
  ),
  maxage: oneOf(undefined, null, '5m'),
  redirect: FLAGS,
  setHeaders: oneOf(...Object.keys(HOOKS), null, false),
  start: oneOf(0, 0, null, 2),
  // Those of other middleware that shares the object.
  icons: oneOf(true),
  root: oneOf('/elsewhere'),
  end: oneOf(undefined, undefined, 5, 100_000),
});

function appWith(middleware, root, { mount, options }) {
  return express()
    .use(
      mount,
      middleware(root, { ...options, setHeaders: options.setHeaders && HOOKS[options.setHeaders] }),
    )
    .use((_, response) => response.status(404).set('X-Next', 'fell through').end())
    .use((error, _request, response, next) => {
      if (response.headersSent) return next(error);
      response
        .status(error.status)
        .set({ 'X-Next': error.statusCode, ...error.headers })
        .end();
    });
}

function summary({ status, headers, body }) {
  const kept = { ...headers, date: undefined };
  // The words of a redirect's page are our own.
  if (status === 301) return [status, headers.location, headers['content-security-policy']];
  return [
    status,
    Object.entries(kept).sort(),
    body.length,
    body.toString('base64', 0, 24),
    body.at(-1),
  ];
}

test('generated requests get what serve-static gives them, under generated options', async (t) => {
  const root = site(t, FILES);
  for (const name of readdirSync(root, { recursive: true }).concat('../secret.txt')) {
    if (!['loop', 'dangling'].includes(name)) utimesSync(join(root, name), MODIFIED, MODIFIED);
  }
  const modified = statSync(join(root, 'a.txt')).mtime.getTime().toString(16);
  const sizes = { '/small.PNG': SMALL.length, '/large.bin': LARGE.length, '/empty': 0 };

  const apps = [];
  const ports = [
    await serving(t, (...both) => apps[0](...both)),
    await serving(t, (...both) => apps[1](...both)),
  ];
  const agent = new Agent({ keepAlive: true });
  t.teardown(() => agent.destroy());

  const setups = fc.record({
    mount: oneOf('/', '/', '/static', '/two/deep'),
    options: fc.oneof(fc.constant({}), { arbitrary: OPTIONS, weight: 4 }),
    requests: fc.array(REQUESTS, { minLength: 20, maxLength: 20 }),
  });
  const [cases, theirs, ours] = [[], [], new Map()];
  for (const { requests, ...setup } of generate(setups, 60)) {
    apps.splice(0, 2, appWith(serveStatic, root, setup), appWith(theirServeStatic, root, setup));
    for (const { method, path, query, headers: wanted } of requests) {
      const tag = `"${(sizes[path] ?? 10).toString(16)}-${modified}"`;
      const given = Object.entries(wanted).filter(([, value]) => value !== undefined);
      const headers = Object.fromEntries(
        given.map(([name, value]) => [name, value.replace('$TAG', tag)]),
      );
      const target = (setup.mount.replace(/\/$/, '') + path || '/') + query;
      const [our, their] = await Promise.all(
        ports.map((port) => ask(port, target, { agent, method, headers })),
      );
      const each = { ...setup, method, target, headers };
      cases.push(each);
      ours.set(each, summary(our));
      theirs.push(summary(their));
    }
  }
  agrees(t, cases, theirs, (each) => ours.get(each));
  if (cases.length < 1200) return;
  const seen = [...new Set(theirs.map(([status]) => status))].sort();
  t.deepEqual(seen, [200, 206, 301, 304, 400, 403, 404, 405, 412, 416, 500]);
});
