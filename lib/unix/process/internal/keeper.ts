// Our end of the socket to a keeper: the small program in native/unix/process/internal/keeper/.
import { binding } from '../../../sys/addon/binding.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { orThrow, type SysResult, voidResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { socketpair } from '../../net/socket.js';
import type { ExitOrSignal } from '../exit-status.js';
import { usageCells, usageOf } from '../resource-usage.js';
import { statusOf, type WaitedWithUsage } from '../wait.js';
import type { ChildFds } from './child-fds.js';

const native = binding('unix/process/internal/keeper');

/** What a keeper does by itself. The signals are numbers. */
export interface TreeSettings {
  /** For what the program leaves behind. */
  readonly killSignal: number;
  readonly killAfter: bigint;
  /** For when this process has gone. */
  readonly partingSignal: number;
  readonly cgroupToRemove: string | undefined;
  /** Whether the program moves to another process group of this session. */
  readonly changesGroup: boolean;
}

export type NativeTree = readonly [number, number, bigint, number, CBytes, boolean];

interface News {
  pid?: number;
  ending?: WaitedWithUsage;
  /** Since the last `end`, the keeper has ended all that it can, and may not signal the program. */
  isRefused?: boolean;
  /** A descendant that the keeper left behind, since it may not signal it. */
  survivor?: number;
  hasGone: boolean;
}

const cells = new Int32Array(3);

const LONGEST_GRACE = 2n ** 63n - 1n;
const bounded = (ns: bigint): bigint => (ns < LONGEST_GRACE ? ns : LONGEST_GRACE);

export class Keeper {
  /** Closing it ends the tree. */
  readonly socket: FileDescr;
  readonly tree: NativeTree;
  readonly #news: News = { hasGone: false };
  readonly #owner = process.pid;

  constructor(childFds: ChildFds, settings: TreeSettings) {
    const { killSignal, killAfter, partingSignal, cgroupToRemove = '', changesGroup } = settings;
    const [ours, theirs] = childFds.share(...orThrow(socketpair('PF_UNIX', 'SOCK_SEQPACKET')));
    this.socket = ours;
    this.tree = [
      theirs.fd,
      killSignal,
      bounded(killAfter),
      partingSignal,
      cgroupToRemove,
      changesGroup,
    ];
  }

  /** All that it has said so far. The program's pid is its own for as long as there is no `ending`. */
  news(): Readonly<News> {
    const news = this.#news;
    news.hasGone ||= process.pid !== this.#owner; // A fork must leave the news to its parent.
    while (!news.hasGone) {
      const kind = native.receive(this.socket.fd, cells, usageCells);
      news.hasGone = kind < 0 && kind !== -Errno.EAGAIN;
      if (kind < 0) break;
      const [pid = 0, how, code] = cells;
      if (kind === native.STARTED) news.pid = pid;
      else if (kind === native.REFUSED) news.isRefused = true;
      else if (kind !== native.ENDED) news.survivor = pid;
      else news.ending = { pid, status: statusOf(how, code) as ExitOrSignal, usage: usageOf() };
    }
    return news;
  }

  /** Once the keeper has been reaped. Gives its last news. */
  close(): Readonly<News> {
    this.news();
    this.#news.hasGone = true;
    this.socket.close();
    return this.#news;
  }

  /** Has it send `signal` to the whole tree, and SIGKILL after so long. */
  end(signal: number, killAfter: bigint): SysResult<void> {
    this.#news.isRefused = false;
    return voidResult(native.end(this.socket.fd, signal, bounded(killAfter)), 'send');
  }
}
