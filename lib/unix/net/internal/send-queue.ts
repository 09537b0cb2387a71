import { Span } from '../../../base/span.js';
import { binding } from '../../../sys/addon/binding.js';
import type { External } from '../../../sys/addon/types.js';
import { orThrow, type SysResult, valueResult, voidResult } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';

const native = binding('unix/net/internal/send-queue');

/** How long to wait for a socket to be writable before sending to it all the same. */
export const retryInterval = (): Span => Span.ofMs(native.RETRY_MS);

/** Messages for a socket. When the process or Worker ends, they are sent for as long as they move. */
export class SendQueue {
  readonly #handle: External;

  /** With `usesMemfd`, a message too long for a datagram goes as a sealed memfd in an empty one. */
  constructor(usesMemfd: boolean) {
    this.#handle = orThrow(valueResult(native.create(usesMemfd), 'send'));
  }

  get count(): number {
    return native.count(this.#handle);
  }

  get bytes(): number {
    return native.byteCount(this.#handle);
  }

  /** Whether the receiver took something, or fell behind, in the last second. */
  get isMoving(): boolean {
    return native.isMoving(this.#handle);
  }

  /** As `isMoving`, or a message was added in the last second. */
  get isWorthWaitingFor(): boolean {
    return native.isWorthWaitingFor(this.#handle);
  }

  /** On a stream, a newline follows each message. Detach a socket before closing it. */
  attach(socket: FileDescr | undefined, isStream = false): void {
    native.attach(this.#handle, socket?.fd ?? -1, isStream);
  }

  push(message: Buffer): SysResult<void> {
    return voidResult(native.push(this.#handle, message), 'send');
  }

  dropFirst(): void {
    native.pop(this.#handle);
  }

  /** Sends all that it can without waiting. An error is about the message that is now first. */
  send(): SysResult<void> {
    return voidResult(native.send(this.#handle), 'send');
  }
}
