// Answers one request with one file, or says why not.
import { recycle } from '../../../linux/fs/internal/served-file.js';
import type { Sent } from '../send-file.js';
import { endWith, sendBody } from './body.js';
import type { Exchange } from './exchange.js';
import { describeFile, negotiate, toStats } from './headers.js';
import { close, find, type Found, fullPath, type Search } from './lookup.js';
import { forgetFile, Refusal } from './refusal.js';
import type { Settings } from './settings.js';

/** Sets what the caller wants on a response whose file has been found. */
export type Prepare = (name: string) => void;

function hindrance(exchange: Exchange): Refusal | undefined {
  if (!exchange.response.headersSent) return exchange.interruption();
  return Refusal.because(500, 'EINVAL', 'the headers have been sent already');
}

function send(
  exchange: Exchange,
  settings: Settings,
  { name, file }: Found,
  prepare: Prepare | undefined,
): Sent | Refusal | Promise<Sent | Refusal> {
  const { response } = exchange;
  let refusal = hindrance(exchange);
  if (refusal) return refusal;
  prepare?.(name);
  if (settings.setHeaders) {
    const { setHeaders } = settings;
    setHeaders(response, fullPath(settings, name), toStats(file.facts));
    if ((refusal = hindrance(exchange))) return refusal;
  }
  describeFile(response, settings, name, file.facts);
  const part = negotiate(exchange, settings, file.facts.size);
  if (part instanceof Refusal) return part;

  const sent = { status: response.statusCode, bytes: part?.len ?? 0 };
  if (part === undefined) {
    response.end();
    if ('bytes' in file) recycle(file.bytes);
  } else if ('bytes' in file) {
    const { bytes } = file;
    const body = part.len === bytes.length ? bytes : bytes.subarray(part.pos, part.pos + part.len);
    const isKept = endWith(exchange, body);
    if (!isKept) recycle(bytes);
  } else {
    const finish = (failure?: Refusal): Sent | Refusal => {
      if (failure) forgetFile(exchange);
      else response.end();
      return failure ?? sent;
    };
    return sendBody(exchange, file, part)?.then(finish) ?? finish();
  }
  return sent;
}

/**
 * A cached file that the socket has room for is sent in this turn of the event loop. A Refusal is left
 * for the caller to answer. It rejects only with what the caller's own hooks throw.
 */
export async function answer(
  exchange: Exchange,
  settings: Settings,
  search: Search,
  prepare?: Prepare,
): Promise<Sent | Refusal> {
  let found;
  try {
    // First, so that a long pipeline holds neither descriptors nor bytes that grow old.
    const waits = exchange.isPipelined && !exchange.interruption();
    // Even if not, so that what the caller does next comes first, whether or not the file is cached.
    await (waits ? exchange.waitForSocket() : undefined);
    const finding = exchange.interruption() ?? find(exchange, settings, search);
    found = finding instanceof Promise ? await finding : finding;
    if (found instanceof Refusal) return exchange.interruption() ?? found;

    const sending = send(exchange, settings, found, prepare);
    const outcome = sending instanceof Promise ? await sending : sending;
    if (outcome instanceof Refusal) outcome.isAboutFile = true;
    return outcome;
  } finally {
    exchange.release();
    const closing = found === undefined || found instanceof Refusal ? undefined : close(found.file);
    if (closing) await closing;
  }
}
