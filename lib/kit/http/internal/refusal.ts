// Why a file is not sent. Most are a 404 that falls through, so the Error is made only on demand.
import { nodeHttp } from '../../../base/builtins.js';
import { Errno, type ErrnoName } from '../../../sys/call/errno.js';
import { unixError, type UnixError } from '../../../sys/call/unix-error.js';
import type { HttpError } from '../options.js';
import type { Exchange } from './exchange.js';

/** For a client that has left, as nginx logs it. It is never sent. */
export const CLIENT_LEFT = 499;

const NOT_FOUND = new Map<number, string | undefined>([
  [-Errno.ENOENT, undefined],
  [-Errno.ENOTDIR, undefined],
  [-Errno.ENAMETOOLONG, undefined],
  [-Errno.EISDIR, undefined],
  [-Errno.ENXIO, 'it is not a regular file'],
  // Not 403, which would tell a client what exists out there.
  [-Errno.EXDEV, "a symbolic link leads out of the root, which needs { symlinks: 'anywhere' }"],
]);

export class Refusal {
  /** Set once the file has been found, after which nothing falls through. */
  isAboutFile = false;
  headers: Record<string, string> | undefined;

  private constructor(
    readonly status: number,
    readonly errno: number,
    readonly explain: () => UnixError,
  ) {}

  static because(status: number, code: ErrnoName, detail: string, path?: string): Refusal {
    const errno = -Errno[code];
    return new Refusal(status, errno, () => unixError(errno, 'sendFile', { path, detail }));
  }

  static ofOpen(errno: number, pathOf: () => string): Refusal {
    const explain = () =>
      unixError(errno, 'open', { path: pathOf(), detail: NOT_FOUND.get(errno) });
    return new Refusal(NOT_FOUND.has(errno) ? 404 : 500, errno, explain);
  }

  static ofError(status: number, error: UnixError): Refusal {
    return new Refusal(status, error.errno, () => error);
  }

  toError(): HttpError {
    const { status, headers } = this;
    const fields = { status, statusCode: status, expose: false };
    return Object.assign(this.explain(), fields, headers && { headers });
  }
}

const ABOUT_CONTENT = ['disposition', 'encoding', 'language', 'length', 'range', 'type'].map(
  (name) => `content-${name}`,
);
const ABOUT_CACHING = ['cache-control', 'etag', 'expires', 'last-modified'];

/** Takes back the headers that describe the file, for an answer that is not the file. */
export function forgetFile({ response }: Exchange): void {
  if (response.headersSent) return;
  for (const name of [...ABOUT_CONTENT, ...ABOUT_CACHING]) response.removeHeader(name);
}

/** Answers with a page that names the status, and holds nothing from the request or the disk. */
export function sendPage(
  exchange: Exchange,
  status: number,
  headers?: Record<string, string>,
): void {
  const { request, response } = exchange;
  if (response.headersSent) {
    exchange.breakOff();
    return;
  }
  const title = `${status} ${nodeHttp().STATUS_CODES[status] ?? ''}`;
  const page = `<!doctype html>\n<title>${title}</title>\n<h1>${title}</h1>\n`;
  for (const name of ABOUT_CONTENT) response.removeHeader(name);
  response.statusCode = status;
  const all = {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': page.length,
    'Content-Security-Policy': "default-src 'none'",
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  };
  for (const [name, value] of Object.entries(all)) response.setHeader(name, value);
  if (request.method === 'HEAD') response.end();
  else response.end(page);
}

export function sendRefusal(exchange: Exchange, refusal: Refusal): void {
  if (refusal.status === CLIENT_LEFT) return;
  if (refusal.isAboutFile) forgetFile(exchange);
  sendPage(exchange, refusal.status, refusal.headers);
}
