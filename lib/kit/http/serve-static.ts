import encodeUrl from 'encodeurl';
import * as arg from '../../base/arguments.js';
import { toError } from '../../base/or-error.js';
import { callPlain } from '../../base/throw.js';
import { Errno } from '../../sys/call/errno.js';
import { answer } from './internal/answer.js';
import { Exchange } from './internal/exchange.js';
import { readLeniently } from './internal/lenient-options.js';
import { type Search, searchFor } from './internal/lookup.js';
import { CLIENT_LEFT, forgetFile, Refusal, sendPage, sendRefusal } from './internal/refusal.js';
import { rootOf, type Settings, settingsOf } from './internal/settings.js';
import type { FileOptions, HttpRequest, HttpResponse } from './options.js';

/** The options of {@link serveStatic}. */
export interface ServeStaticOptions extends FileOptions {
  /**
   * Whether a request that names no file to serve goes on to the next handler; true by default. If
   * false it becomes an error, and a method other than GET and HEAD gets 405.
   */
  fallthrough?: boolean | undefined;
  /** Whether a directory that is asked for without a final slash gets a 301 that adds one; true by default. */
  redirect?: boolean | undefined;
}

/** Middleware for Express or Connect, and a request listener for any of Node's servers. */
export type StaticHandler = (
  request: HttpRequest,
  response: HttpResponse,
  next?: (error?: Error) => void,
) => void;

type Next = Parameters<StaticHandler>[2];

interface Site {
  readonly settings: Settings;
  readonly fallthrough: boolean;
  readonly redirect: boolean;
}

/** A request that came through a proxy may start with a scheme and a host. */
const TARGET = /^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?/i;

function splitTarget(url: string): { path: string; query: string } {
  if (url.startsWith('/') && !url.includes('?') && !url.includes('#'))
    return { path: url, query: '' };
  const [, path, query = ''] = TARGET.exec(url) ?? [];
  return { path: path === undefined || path === '' ? '/' : path, query };
}

/** What the client asked for, before a router took off the mount point. */
function originalTarget({ request }: Exchange): { path: string; query: string } {
  const { originalUrl } = request as { originalUrl?: unknown };
  return splitTarget(typeof originalUrl === 'string' ? originalUrl : (request.url ?? ''));
}

/** Still encoded. It is empty for the mount point without its slash, which a router gives as '/'. */
function pathOf(exchange: Exchange): string {
  const { path } = splitTarget(exchange.request.url ?? '');
  return path === '/' && !originalTarget(exchange).path.endsWith('/') ? '' : path;
}

function searchOf(path: string, settings: Settings): Search | Refusal {
  let decoded = path;
  try {
    if (path.includes('%')) decoded = decodeURIComponent(path);
  } catch {
    return Refusal.because(400, 'EINVAL', 'the path is not percent-encoded UTF-8', path);
  }
  return searchFor(decoded, path.endsWith('/'), settings);
}

function redirectToDirectory(exchange: Exchange): void {
  const { path, query } = originalTarget(exchange);
  // A browser takes a path that starts with two slashes, of either kind, for another host's.
  const local = `${path}/`.replace(/^\/*/, '/').replaceAll('\\', '%5C');
  sendPage(exchange, 301, { Location: encodeUrl(local + query) });
}

function refuse(site: Site, exchange: Exchange, path: string, refusal: Refusal, next: Next): void {
  if (refusal.status === CLIENT_LEFT) return;
  const isDirectory = refusal.errno === -Errno.EISDIR;
  if (isDirectory && site.redirect && !path.endsWith('/')) redirectToDirectory(exchange);
  else if (next === undefined) sendRefusal(exchange, refusal);
  else if (site.fallthrough && refusal.status < 500 && !refusal.isAboutFile) next();
  else next(refusal.toError());
}

function fail(exchange: Exchange, thrown: unknown, next: Next): void {
  forgetFile(exchange);
  if (next !== undefined) {
    next(toError(thrown));
    return;
  }
  sendPage(exchange, 500);
  process.emitWarning(toError(thrown));
}

function handle(site: Site, exchange: Exchange, next: Next): void {
  const { request, response } = exchange;
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    if (site.fallthrough && next !== undefined) {
      next();
    } else if (response.headersSent) {
      exchange.breakOff();
    } else {
      response.statusCode = 405;
      response.setHeader('Allow', 'GET, HEAD');
      response.setHeader('Content-Length', 0);
      response.end();
    }
    return;
  }
  const path = pathOf(exchange);
  const search = searchOf(path, site.settings);
  if (search instanceof Refusal) {
    refuse(site, exchange, path, search, next);
    return;
  }
  answer(exchange, site.settings, search).then(
    (outcome) => {
      if (outcome instanceof Refusal) refuse(site, exchange, path, outcome, next);
    },
    (thrown: unknown) => {
      fail(exchange, thrown, next);
    },
  );
}

/**
 * Serves the files below `root`, with the options, defaults and status codes of `serve-static` and
 * `express.static`. Unlike those it refuses a symbolic link that leads out of the root, and without a
 * `next` it answers errors itself. The root is looked up for each request, so it may be a link that a
 * deploy switches. As there, options that it does not know are ignored.
 */
export function serveStatic(root: string | URL, options?: ServeStaticOptions): StaticHandler {
  const site = callPlain('serveStatic', () => {
    const { fallthrough = true, redirect = true, ...others } = readLeniently(options);
    return { settings: settingsOf(rootOf(root), others), fallthrough, redirect };
  });
  // Tracing tools name a layer of Express after its function.
  return function serveStatic(request, response, next) {
    const exchange = callPlain('serveStatic', () => {
      if (next !== undefined) arg.callable(next, 'next');
      return new Exchange(request, response);
    });
    handle(site, exchange, next);
  };
}
