// A child's pseudoterminal.
import { realTimers } from '../../../base/real-timers.js';
import type { AsyncResult } from '../../../sys/async/operation.js';
import { errorResult, orThrow, type SysResult } from '../../../sys/call/call.js';
import { Errno } from '../../../sys/call/errno.js';
import { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { setNonblock } from '../../../unix/io/fcntl.js';
import { noteSlaveClosed, ptyDropsEof } from '../../../unix/io/internal/hang-up.js';
import { singleWrite, writeAsync } from '../../../unix/io/read-write.js';
import { select } from '../../../unix/io/select.js';
import { ChildFds } from '../../../unix/process/internal/child-fds.js';
import { openpty } from '../../../unix/system/terminal.js';
import { tcgetattr } from '../../../unix/system/termios.js';
import { resize, type TerminalSize } from '../../../linux/system/terminal-size.js';

export interface Terminal {
  readonly master: FileDescr;
  /** Close it once the child has ended. Sooner, its closing its own copies would hang it up. */
  readonly slave: FileDescr;
}

export function openTerminal(childFds: ChildFds, size: true | TerminalSize): Terminal {
  const { master, slave } = orThrow(openpty());
  childFds.hold(master, slave);
  orThrow(resize(master, size === true ? { rows: 24, cols: 80 } : size));
  orThrow(setNonblock(master));
  return { master, slave };
}

/** Lets the master's reader come to the end. */
export function closeSlave({ master, slave }: Terminal): void {
  slave.close();
  noteSlaveClosed(master);
}

const [NEWLINE, CTRL_D] = [0x0a, 0x04];
const LONGEST_PAUSE_MS = 100;

const hasUnreadInput = (slave: FileDescr): boolean =>
  select({ read: [slave], timeout: 'immediately' }).match({
    ok: ({ read }) => read.length > 0,
    error: () => true,
  });

// The kernel turns an unread Ctrl-D into NUL when a line editor takes over, and announces neither that
// nor a read. So it is typed again whenever the last has been read. A program in raw mode, which may take
// it for data, gets only one.
function keepInputEnded(terminal: Terminal, rawHasIt: boolean, pauseMs: number): void {
  const settings = terminal.slave.closed
    ? undefined
    : tcgetattr(terminal.master).unwrapOr(undefined);
  if (settings === undefined) return;
  const { icanon, isig, veof } = settings;
  const types = (icanon ? veof !== 0 : isig || !rawHasIt) && !hasUnreadInput(terminal.slave);
  if (types) singleWrite(terminal.master, Uint8Array.of(veof || CTRL_D));
  const next = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
  realTimers()
    .setTimeout(keepInputEnded, pauseMs, terminal, !icanon && (rawHasIt || types), next)
    .unref();
}

const NO_EOF = "this gVisor drops Ctrl-D, so a pty's input never ends: use stdin: 'pipe'";
const WARN_AFTER_MS = 1000;

// Few listen for errors on a child's stdin, so a program that stays also gets a warning.
function reportLostEof({ slave }: Terminal): SysResult<never> {
  const failure = errorResult(-Errno.ENOTSUP, 'write', { detail: NO_EOF });
  realTimers()
    .setTimeout(() => {
      if (!slave.closed) process.emitWarning(NO_EOF, { code: 'ENOTSUP' });
    }, WARN_AFTER_MS)
    .unref();
  return failure;
}

/** A terminal has no end but Ctrl-D, which after part of a line only sends that part. */
export async function endInput(terminal: Terminal, last = NEWLINE): AsyncResult<unknown> {
  const settings = tcgetattr(terminal.master).unwrapOr(undefined);
  const times = settings?.icanon === true ? (last === NEWLINE ? 1 : 2) : 0;
  const typed = await writeAsync(terminal.master, Buffer.alloc(times, settings?.veof), {
    ref: false,
  });
  keepInputEnded(terminal, false, 1);
  return typed.ok && times > 0 && ptyDropsEof() ? reportLostEof(terminal) : typed;
}
