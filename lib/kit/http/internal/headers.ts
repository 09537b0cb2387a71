// The headers that describe a file, and what the request's conditions and Range make of them.
import type { Stats } from 'node:fs';
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import fresh from 'fresh';
import { contentType } from 'mime-types';
import parseRange from 'range-parser';
import { nodeFs, nodePath } from '../../../base/builtins.js';
import type { FileFacts } from '../../../linux/fs/internal/served-file.js';
import { setValidHeader } from '../../../sys/node/http.js';
import type { Exchange } from './exchange.js';
import { Refusal } from './refusal.js';
import type { Settings } from './settings.js';

/** The bytes of the file that make the body. */
export interface Part {
  readonly pos: number;
  readonly len: number;
}

const MOST_REMEMBERED = 1024;

/** For a pure function that costs a good part of a small response. */
function remembering<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    let value = known.get(key);
    if (value !== undefined) return value;
    if (known.size === MOST_REMEMBERED) known.clear();
    known.set(key, (value = compute(key)));
    return value;
  };
}

const dateOf = (ms: number): Date => new Date(Math.round(ms));
const typeOf = remembering(
  (extension: string) => contentType(extension) || 'application/octet-stream',
);
const timeTexts = remembering((ms: number) => {
  const date = dateOf(ms);
  return { http: date.toUTCString(), hex: date.getTime().toString(16) };
});

export function toStats(facts: FileFacts): Stats {
  const { Stats } = nodeFs();
  if (facts instanceof Stats) return facts;
  const { atimeMs, mtimeMs, ctimeMs } = facts;
  const [atime, mtime, ctime] = [atimeMs, mtimeMs, ctimeMs].map(dateOf);
  // As Node does where the file system has no time of birth to give.
  const stats = { ...facts, birthtimeMs: ctimeMs, atime, mtime, ctime, birthtime: ctime };
  return Object.setPrototypeOf(stats, Stats.prototype) as Stats;
}

/** Sets those headers that nothing else has. */
export function describeFile(
  response: ServerResponse,
  settings: Settings,
  name: string,
  { size, mtimeMs }: FileFacts,
): void {
  const { acceptRanges, cacheControl, lastModified, etag } = settings;
  const time = timeTexts(mtimeMs);
  const setDefault = (key: string, header: string, value: string): void => {
    if (!response.getHeader(key)) setValidHeader(response, key, header, value);
  };
  if (acceptRanges) setDefault('accept-ranges', 'Accept-Ranges', 'bytes');
  if (cacheControl) setDefault('cache-control', 'Cache-Control', cacheControl);
  if (lastModified) setDefault('last-modified', 'Last-Modified', time.http);
  // The tag that serve-static gives, so that what clients have cached stays valid.
  if (etag) setDefault('etag', 'ETag', `W/"${size.toString(16)}-${time.hex}"`);
  setDefault('content-type', 'Content-Type', typeOf(nodePath().extname(name)));
}

const IS_ASCTIME = /^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/;

/** The oldest of HTTP's three forms names no zone, and `Date.parse` would take it for local time. */
const zoned = (date: string | undefined): string | undefined =>
  date !== undefined && IS_ASCTIME.test(date) ? `${date} GMT` : date;

const timeOf = (date: string | undefined): number => Date.parse(zoned(date) ?? '');
const opaquePart = (tag: string): string => tag.trim().replace(/^W\//, '');

interface Validators extends Record<string, string | undefined> {
  readonly etag: string | undefined;
  readonly 'last-modified': string | undefined;
}

const validatorsOf = (response: ServerResponse): Validators => ({
  etag: response.getHeader('etag')?.toString(),
  'last-modified': response.getHeader('last-modified')?.toString(),
});

// The tags are weak, so the strong comparison of RFC 9110 would fail every If-Match and If-Range.
function meetsPreconditions(asked: IncomingHttpHeaders, own: Validators): boolean {
  const { 'if-match': tags, 'if-unmodified-since': since } = asked;
  if (tags) {
    if (!own.etag) return false;
    return tags === '*' || tags.split(',').map(opaquePart).includes(opaquePart(own.etag));
  }
  return Number.isNaN(timeOf(since)) || timeOf(own['last-modified']) <= timeOf(since);
}

function isFresh(asked: IncomingHttpHeaders, own: Validators): boolean {
  const conditions = {
    'cache-control': asked['cache-control'],
    'if-none-match': asked['if-none-match'],
    'if-modified-since': zoned(asked['if-modified-since']),
  };
  return fresh(conditions, own);
}

function rangeStillApplies(condition: string | undefined, own: Validators): boolean {
  if (!condition) return true;
  if (condition.includes('"')) return !!own.etag && condition.includes(own.etag);
  return timeOf(own['last-modified']) <= timeOf(condition);
}

const NOT_IN_304 = ['encoding', 'language', 'length', 'range', 'type'].map(
  (name) => `content-${name}`,
);

function rangeOf({ request, response }: Exchange, whole: Part): Part | Refusal {
  const { range = '', 'if-range': condition } = request.headers;
  if (!/^ *bytes=/.test(range) || !rangeStillApplies(condition?.toString(), validatorsOf(response)))
    return whole;
  const ranges = parseRange(whole.len, range, { combine: true });
  if (ranges === -1) {
    const refusal = Refusal.because(416, 'ERANGE', 'the Range is outside the file');
    refusal.headers = { 'Content-Range': `bytes */${whole.len}` };
    response.setHeader('Content-Range', `bytes */${whole.len}`);
    return refusal;
  }
  // Several ranges, like a malformed one, get the whole file.
  const only = ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
  if (only === undefined) return whole;
  response.statusCode = 206;
  response.setHeader('Content-Range', `bytes ${only.start}-${only.end}/${whole.len}`);
  return { pos: whole.pos + only.start, len: only.end - only.start + 1 };
}

/** Sets the status and the length, and gives the part to send, if any. */
export function negotiate(
  exchange: Exchange,
  { start, end, acceptRanges }: Settings,
  size: number,
): Part | Refusal | undefined {
  const { request, response } = exchange;
  const { headers: asked, method } = request;
  // An error page, or the answer to a POST, is not the resource that the request's conditions mean.
  const isResource = response.statusCode < 300 && (method === 'GET' || method === 'HEAD');
  if (isResource && (asked['if-match'] || asked['if-unmodified-since'])) {
    if (!meetsPreconditions(asked, validatorsOf(response)))
      return Refusal.because(412, 'ESTALE', 'the file does not meet the precondition');
  }
  const mayBeFresh = isResource && (asked['if-none-match'] || asked['if-modified-since']);
  if (mayBeFresh && isFresh(asked, validatorsOf(response))) response.statusCode = 304;
  if (response.statusCode === 304 || response.statusCode === 204) {
    for (const name of NOT_IN_304) response.removeHeader(name);
    return undefined;
  }

  const whole = { pos: start, len: Math.max(Math.min(size, end + 1) - start, 0) };
  const part = isResource && acceptRanges && asked.range ? rangeOf(exchange, whole) : whole;
  if (part instanceof Refusal) return part;
  setValidHeader(response, 'content-length', 'Content-Length', part.len);
  return method === 'HEAD' || part.len === 0 ? undefined : part;
}
