import type { OutgoingHttpHeader } from 'node:http';
import * as arg from '../../base/arguments.js';
import { nodeHttp, nodePath } from '../../base/builtins.js';
import { quote } from '../../base/describe.js';
import { err, ok, type Result } from '../../base/result.js';
import { callPlain, throwInvalid, throwTypeError } from '../../base/throw.js';
import { abortSignal } from '../../sys/async/operation.js';
import { caughtResult } from '../../sys/call/call.js';
import { answer, type Prepare } from './internal/answer.js';
import { Exchange } from './internal/exchange.js';
import { searchFor } from './internal/lookup.js';
import { forgetFile, Refusal, sendPage, sendRefusal } from './internal/refusal.js';
import { FILE_KEYS, pathText, rootOf, settingsOf } from './internal/settings.js';
import type { FileOptions, HttpError, HttpRequest, HttpResponse } from './options.js';

/** The options of {@link sendFile}. */
export interface SendFileOptions extends FileOptions {
  /** Has the browser save the file: under this name, or under its own if true. */
  attachment?: boolean | string | undefined;
  /** Whether a failure is left for the caller to answer. It is false by default, which sends an error page. */
  fallthrough?: boolean | undefined;
  /** Headers to set once the file has been found. They take the place of the usual ones. */
  headers?: Readonly<Record<string, OutgoingHttpHeader | undefined>> | undefined;
  /** The directory that the path is relative to, and cannot leave. Give one if a client chose the path. */
  root?: string | URL | undefined;
  /** Aborting it ends the call with ECANCELED, and breaks off a body that has begun. */
  signal?: AbortSignal | undefined;
  /** The status to send; 200 by default. From 300 up, Range and the conditional headers are ignored. */
  status?: number | undefined;
}

/** How {@link sendFile} answered. */
export interface Sent {
  /** 200 or the status that was given, or what the request's headers called for: 206, 304, 412 or 416. */
  readonly status: number;
  /** How much of the file was sent, before any compression. */
  readonly bytes: number;
}

const KEYS = [
  ...FILE_KEYS,
  'attachment',
  'fallthrough',
  'headers',
  'root',
  'signal',
  'status',
] as const;

function checkedHeader(name: string, value: OutgoingHttpHeader): [string, OutgoingHttpHeader] {
  const label = `the header ${quote(name)}`;
  const values: unknown[] = Array.isArray(value) ? value : [value];
  if (!values.every((each) => typeof each === 'string' || typeof each === 'number'))
    throwTypeError(label, 'a string, a number or an array of strings', value);
  try {
    nodeHttp().validateHeaderName(name);
    nodeHttp().validateHeaderValue(name, values.join());
  } catch {
    throwInvalid(`${label} has a character that HTTP does not allow`);
  }
  return [name, value];
}

const percentEncoded = (character: string): string =>
  Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');

/** As RFC 6266 has it: a name that every client can read, and the exact one if that differs. */
function dispositionOf(path: string): string {
  const name = nodePath().basename(path);
  const plain = name.replace(/[^ -~]|["\\%]/gu, '_');
  const exact =
    plain === name ? '' : `; filename*=UTF-8''${name.replace(/[^\w.~-]/gu, percentEncoded)}`;
  return `attachment; filename="${plain}"${exact}`;
}

function preparer({ response }: Exchange, options: SendFileOptions): Prepare {
  const { attachment = false, headers = {}, status = 200 } = options;
  if (typeof attachment !== 'boolean' && typeof attachment !== 'string')
    throwTypeError('attachment', 'a boolean or a string', attachment);
  arg.integer(status, 'status', 200, 599);
  const checked = Object.entries(arg.object(headers, 'headers')).flatMap(([name, value]) =>
    value === undefined ? [] : [checkedHeader(name, value)],
  );
  return (name) => {
    response.statusCode = status; // Koa starts with 404.
    if (attachment !== false)
      response.setHeader(
        'Content-Disposition',
        dispositionOf(attachment === true ? name : attachment),
      );
    for (const [header, value] of checked) response.setHeader(header, value);
  };
}

function start(
  exchange: Exchange,
  path: string | URL,
  options: SendFileOptions,
): Promise<Sent | Refusal> | Refusal {
  const { root, signal } = options;
  const text = pathText(path, 'path');
  const settings = settingsOf(root === undefined ? undefined : rootOf(root), options);
  const prepare = preparer(exchange, options);
  exchange.callersSignal = abortSignal(signal);
  // A URL is absolute by nature, where a string that starts with a slash is taken to be below the root.
  const isUrl = typeof path !== 'string';
  const name =
    isUrl && settings.root !== undefined ? nodePath().relative(settings.root, text) : text;
  const search = searchFor(name, text.endsWith('/'), settings);
  return search instanceof Refusal ? search : answer(exchange, settings, search, prepare);
}

function conclude(
  exchange: Exchange,
  outcome: Sent | Refusal,
  fallthrough: boolean,
): Result<Sent, HttpError> {
  if (!(outcome instanceof Refusal)) return ok(outcome);
  const { status } = outcome;
  const isAnswer = status === 412 || status === 416;
  if (isAnswer || !fallthrough) sendRefusal(exchange, outcome);
  return isAnswer ? ok({ status, bytes: 0 }) : err(outcome.toError());
}

/**
 * Answers a request with one file, as `serveStatic` would, and ends the response. `path` is a file's
 * name, and is not percent-decoded. If the file cannot be sent, the error has the `status` that was
 * sent in its place, or that should be with `fallthrough`. A client that left has the status 499. It
 * rejects only with what `setHeaders` or other middleware throws.
 */
export function sendFile(
  request: HttpRequest,
  response: HttpResponse,
  path: string | URL,
  options?: SendFileOptions,
): Promise<Result<Sent, HttpError>> {
  const [exchange, given] = callPlain('sendFile', () => {
    const all = arg.options(options, KEYS);
    if (all.fallthrough !== undefined) arg.boolean(all.fallthrough, 'fallthrough');
    return [new Exchange(request, response), all] as const;
  });
  const { fallthrough = false } = given;
  let started;
  try {
    started = start(exchange, path, given);
  } catch (thrown) {
    started = Refusal.ofError(500, caughtResult('sendFile', thrown).error);
  }
  return Promise.resolve(started).then(
    (outcome) => conclude(exchange, outcome, fallthrough),
    (thrown: unknown) => {
      forgetFile(exchange);
      if (!fallthrough) sendPage(exchange, 500);
      throw thrown;
    },
  );
}
