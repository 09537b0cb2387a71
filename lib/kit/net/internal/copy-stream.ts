// One direction of a relay, where the bytes have to pass through JavaScript.
import type { Duplex } from 'node:stream';
import { realTimers } from '../../../base/real-timers.js';
import type { Progress } from '../../../linux/io/internal/forward.js';
import { BYTES_PER_TURN } from '../../../sys/async/run-queue.js';
import { subscribe } from '../../../sys/async/subscriptions.js';
import { Errno } from '../../../sys/call/errno.js';
import { unixError } from '../../../sys/call/unix-error.js';

const COST_OF_A_CHUNK = BYTES_PER_TURN / 256;

/**
 * Copies until `src` ends or closes, or `signal` aborts, and then calls `done`, perhaps twice. A stream's own errors
 * are the caller's to hear. `pipe` would drop what a failed stream had buffered, and never yields.
 */
export function copyStream(
  src: Duplex,
  dst: Duplex,
  progress: Progress,
  signal: AbortSignal,
  done: () => void,
): void {
  let spent = 0;
  const write = (chunk: Buffer): boolean => {
    progress.moved(chunk.length);
    return dst.write(chunk);
  };
  const resume = (): void => {
    if (!signal.aborted && spent < BYTES_PER_TURN && !dst.writableNeedDrain) src.resume();
  };
  const nextTurn = (): void => {
    spent = 0;
    resume();
  };
  const onData = (chunk: Buffer): void => {
    if (dst.writableEnded) {
      progress.failed('dst', unixError(-Errno.EPIPE, 'write'));
      return;
    }
    spent += COST_OF_A_CHUNK + chunk.length;
    // Streams that answer at once would otherwise keep the loop from turning.
    if (spent >= BYTES_PER_TURN) realTimers().setImmediate(nextTurn);
    if (!write(chunk) || spent >= BYTES_PER_TURN) src.pause();
  };
  const detach = (): void => {
    src.off('data', onData).off('end', onEnd).off('close', onClose).off('error', onClose).pause();
    dst.off('drain', resume);
    unsubscribe();
  };
  const stop = (): void => {
    detach();
    done();
  };
  const onEnd = (): void => {
    detach();
    progress.ended();
    if (dst.writableFinished || !dst.writableEnded) done();
    else dst.once('finish', done).once('close', done);
  };
  const onClose = (): void => {
    detach();
    for (let chunk; dst.writable && (chunk = src.read() as Buffer | null) !== null;) write(chunk);
    done();
  };
  const unsubscribe = subscribe(signal, { wake: stop });
  src.on('data', onData).on('end', onEnd).on('close', onClose).on('error', onClose);
  dst.on('drain', resume);
  if (src.destroyed) onClose();
  else if (src.readable) resume();
  else onEnd();
}
