import type { Stats } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Span } from '../../base/span.js';
import type { UnixError } from '../../sys/call/unix-error.js';

/** A request of `node:http`, `node:https` or `node:http2`, or a mock of one. */
export type HttpRequest = IncomingMessage | Http2ServerRequest;

/** The response to an {@link HttpRequest}. */
export type HttpResponse = ServerResponse | Http2ServerResponse;

/** Why a file was not sent, with the fields that the error handlers of Express, Fastify and Koa read. */
export interface HttpError extends UnixError {
  /** The status that answers it, such as 404. */
  readonly status: number;
  /** The same as `status`. */
  readonly statusCode: number;
  /** False, since the message names a path on the server. */
  readonly expose: boolean;
  /** What the answer must carry: the Content-Range of a 416. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** The options that `serveStatic` and `sendFile` share. All but `symlinks` are serve-static's. */
export interface FileOptions {
  /** Whether to honour Range, and to say so in Accept-Ranges; true by default. */
  acceptRanges?: boolean | undefined;
  /** Whether to send Cache-Control; true by default. */
  cacheControl?: boolean | undefined;
  /** For a path with a part that starts with a dot: `'ignore'` (404, the default), `'deny'` (403) or `'allow'`. */
  dotfiles?: 'allow' | 'deny' | 'ignore' | undefined;
  /** The last byte of the file to serve; by default its end. */
  end?: number | undefined;
  /** Whether to send an ETag made of the size and the modification time; true by default. */
  etag?: boolean | undefined;
  /** Extensions to try, such as `['html']`, where a name without one is not found. None by default. */
  extensions?: string | readonly string[] | false | undefined;
  /** Whether to add `immutable` to Cache-Control; false by default. */
  immutable?: boolean | undefined;
  /** The files to try for a path that ends in a slash; `'index.html'` by default. */
  index?: string | readonly string[] | false | undefined;
  /** Whether to send Last-Modified; true by default. */
  lastModified?: boolean | undefined;
  /** The `max-age` of Cache-Control: milliseconds, text such as `'1d'`, or a Span. 0 by default, and at most a year. */
  maxAge?: number | string | Span | undefined;
  /** An older spelling of `maxAge`. */
  maxage?: number | string | Span | undefined;
  /** Called when the file has been found. The headers that it sets take the place of the usual ones. */
  setHeaders?(response: HttpResponse, path: string, stats: Stats): void;
  /** The first byte of the file to serve; 0 by default. */
  start?: number | undefined;
  /** Where a symbolic link may lead: `'inside'` the root, which is the default, or `'anywhere'`. */
  symlinks?: 'inside' | 'anywhere' | undefined;
}
