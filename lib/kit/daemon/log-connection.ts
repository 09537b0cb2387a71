// The way to a log's receiver, and what is waiting for it.
import type { Path } from '../../sys/call/bytes.js';
import { DONE, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { select, selectAsync } from '../../unix/io/select.js';
import { connect } from '../../unix/net/connect.js';
import { retryInterval, SendQueue } from '../../unix/net/internal/send-queue.js';
import { socket } from '../../unix/net/socket.js';
import { getpid } from '../../unix/process/process.js';

/** The journal's entries may be far longer, and it has no stream socket for them. */
export type LogProtocol = 'syslog' | 'journal';

const MOST_QUEUED_BYTES = { syslog: 256 * 1024, journal: 8 * 1024 * 1024 };
const STALLED_RETRY = '1s';

const failedWith = (result: SysResult<unknown>, code: string): boolean =>
  !result.ok && result.error.code === code;

// The addon drains the queues too, but it cannot reconnect, and a fork's child exits without it.
const behind = new Set<LogConnection>();

function drainAtExit(): void {
  for (const connection of behind) connection.drainNow();
}

export class LogConnection {
  dropped = 0;
  closed = false;
  /** Settles when nothing is queued any more. */
  drained: Promise<void> | undefined;
  readonly #queue: SendQueue;
  #fd: FileDescr | undefined;
  #pid = getpid();

  constructor(
    readonly path: Path,
    readonly protocol: LogProtocol,
  ) {
    this.#queue = new SendQueue(protocol === 'journal');
  }

  post(message: Buffer): SysResult<void> {
    const isBehind = this.#catchUp();
    if (isBehind && this.#queue.bytes + message.length > MOST_QUEUED_BYTES[this.protocol]) {
      this.dropped++;
      throwErrno('EAGAIN', 'the receiver is behind, and the queue is full');
    }
    orThrow(this.#queue.push(message));
    const sent = isBehind ? DONE : this.#send();
    if (!sent.ok && sent.error.code !== 'EAGAIN') {
      this.#dropFirst();
      return sent;
    }
    if (isBehind || !sent.ok) this.drained ??= this.#drain();
    return DONE;
  }

  /** Drops what the receiver has no room for now. */
  close(): SysResult<void> {
    if (this.closed) throwErrno('EBADF', 'the logger is closed');
    this.closed = true;
    this.#catchUp();
    this.#abandon();
    return DONE;
  }

  /** Takes no more messages, and closes once the queue is empty or has stopped moving. */
  end(): void {
    this.closed = true;
    if (!this.#catchUp()) this.#disconnect();
  }

  drainNow(): void {
    while (this.#catchUp() && this.#queue.isWorthWaitingFor)
      select({ write: this.#fd ? [this.#fd] : [], timeout: retryInterval() });
  }

  async #drain(): Promise<void> {
    if (behind.size === 0) process.prependListener('exit', drainAtExit);
    behind.add(this);
    do {
      // A daemon's last lines should get out, but a stuck receiver must not keep it from exiting.
      const { isMoving } = this.#queue;
      await selectAsync({
        write: this.#fd ? [this.#fd] : [],
        timeout: isMoving ? retryInterval() : STALLED_RETRY,
        ref: isMoving,
      });
    } while (this.#catchUp() && (!this.closed || this.#queue.isWorthWaitingFor));
    if (this.closed) this.#abandon();
    this.#stopDraining();
  }

  #stopDraining(): void {
    this.drained = undefined;
    if (behind.delete(this) && behind.size === 0) process.off('exit', drainAtExit);
  }

  /** Sends from the queue until the receiver is full, and tells whether it is. */
  #catchUp(): boolean {
    if (this.#pid !== getpid()) this.#leaveToParent();
    while (this.#queue.count > 0) {
      const sent = this.#send();
      if (failedWith(sent, 'EAGAIN')) return true;
      if (!sent.ok) this.#dropFirst();
    }
    return false;
  }

  // After a fork, the parent sends what was queued, and a stream cannot be shared.
  #leaveToParent(): void {
    const { dropped } = this;
    this.#abandon();
    this.#stopDraining();
    [this.dropped, this.#pid] = [dropped, getpid()];
  }

  // A receiver that has restarted has a new socket at the same path.
  #send(): SysResult<void> {
    const sent = this.#queue.send();
    if (sent.ok || sent.error.code === 'EAGAIN' || sent.error.code === 'EMSGSIZE') return sent;
    const first = this.#connect('SOCK_DGRAM');
    const isStream = this.protocol === 'syslog' && failedWith(first, 'EPROTOTYPE');
    const connected = isStream ? this.#connect('SOCK_STREAM') : first;
    return connected.andThen(() => this.#queue.send());
  }

  #connect(type: 'SOCK_DGRAM' | 'SOCK_STREAM'): SysResult<void> {
    this.#disconnect();
    return socket('PF_UNIX', type, { nonblock: true }).andThen((fd) => {
      const connected = connect(fd, { kind: 'unix', path: this.path });
      if (connected.ok) this.#queue.attach((this.#fd = fd), type === 'SOCK_STREAM');
      else fd.close();
      return connected;
    });
  }

  #disconnect(): void {
    this.#queue.attach(undefined);
    this.#fd?.close();
    this.#fd = undefined;
  }

  #dropFirst(): void {
    this.#queue.dropFirst();
    this.dropped++;
  }

  #abandon(): void {
    while (this.#queue.count > 0) this.#dropFirst();
    this.#disconnect();
  }
}
