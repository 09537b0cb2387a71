import * as arg from '../../base/arguments.js';
import { type Duration, waitingTime } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import { threadTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import {
  call,
  numberResult,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { processId } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { type FileDescr, ownFd } from '../../sys/descriptors/file-descr.js';
import { watchSlave } from '../io/internal/hang-up.js';

export { makeRaw, tcgetattr, tcsetattr } from './termios.js';
export type { TerminalIo as Attributes, SetattrWhen } from './termios.js';

const native = binding('unix/system/terminal');

/** Unread input, unsent output, or both. */
export type FlushQueue = 'TCIFLUSH' | 'TCOFLUSH' | 'TCIOFLUSH';

/** Stops or restarts our output, or asks the other end to stop or restart its. */
export type FlowAction = 'TCOOFF' | 'TCOON' | 'TCIOFF' | 'TCION';

const queues = enumeration<FlushQueue>(pick(native, ['TCIFLUSH', 'TCOFLUSH', 'TCIOFLUSH']));
const actions = enumeration<FlowAction>(pick(native, ['TCOOFF', 'TCOON', 'TCIOFF', 'TCION']));

/** Both ends of a pseudo-terminal. */
export interface Pty {
  /** The end that stands for the keyboard and screen. */
  master: FileDescr;
  /** The end that a program uses. */
  slave: FileDescr;
  /** The slave's path. */
  name: string;
}

/** Makes a pseudo-terminal, which does not become this process's terminal. See openpty(3). */
export function openpty(): SysResult<Pty> {
  return valueResult(native.openpty(), 'openpty').map(([master, slave, name]) => {
    const pty = { master: ownFd(master), slave: ownFd(slave), name };
    watchSlave(pty.master, pty.slave, name);
    return pty;
  });
}

/** A terminal's path. See ttyname(3). */
export function ttyname(fd: Fd): SysResult<string> {
  return call('Unix.TerminalIo.ttyname', () => {
    const number = borrow(fd);
    return valueResult(native.ttyname(number), 'ttyname', number);
  });
}

/** Blocks while it sends a break on a serial line: for a quarter of a second by default. See tcsendbreak(3). */
export function tcsendbreak(fd: Fd, duration: Duration = '0s'): SysResult<void> {
  return call('Unix.TerminalIo.tcsendbreak', () => {
    const ms = arg.int32(
      Math.ceil(Number(waitingTime(duration, 'duration')) / 1e6),
      "duration's milliseconds",
    );
    const number = borrow(fd);
    return voidResult(native.tcsendbreak(number, ms), 'tcsendbreak', number);
  });
}

/** Blocks until all output has been sent. See tcdrain(3). */
export function tcdrain(fd: Fd): SysResult<void> {
  return call('Unix.TerminalIo.tcdrain', () => {
    const number = borrow(fd);
    return voidResult(native.tcdrain(number), 'tcdrain', number);
  });
}

/** {@link tcdrain} on a thread of its own, since flow control can hold it for ever. */
export function tcdrainAsync(fd: Fd, options?: AsyncOptions): AsyncResult<void> {
  return callAsync('Unix.TerminalIo.tcdrainAsync', (op) => {
    op.options(options);
    const number = op.borrow(fd).fd;
    return threadTask(
      op,
      () => native.tcdrainJob(number),
      (status) => voidResult(status, 'tcdrain', number),
    );
  });
}

/** Drops what is queued. See tcflush(3). */
export function tcflush(fd: Fd, queue: FlushQueue): SysResult<void> {
  return call('Unix.TerminalIo.tcflush', () => {
    const number = borrow(fd);
    return voidResult(native.tcflush(number, queues.encode(queue, 'queue')), 'tcflush', number);
  });
}

/** Stops or restarts the flow in one direction. See tcflow(3). */
export function tcflow(fd: Fd, action: FlowAction): SysResult<void> {
  return call('Unix.TerminalIo.tcflow', () => {
    const number = borrow(fd);
    return voidResult(native.tcflow(number, actions.encode(action, 'action')), 'tcflow', number);
  });
}

/** The terminal's foreground process group, if it has one. See tcgetpgrp(3). */
export function tcgetpgrp(fd: Fd): SysResult<number | undefined> {
  return call('Unix.TerminalIo.tcgetpgrp', () => {
    const number = borrow(fd);
    return numberResult(native.tcgetpgrp(number), 'tcgetpgrp', number).map(
      (pgid) => pgid || undefined,
    );
  });
}

/** Sets the foreground group. From the background, SIGTTOU stops you unless it is blocked. See tcsetpgrp(3). */
export function tcsetpgrp(fd: Fd, pgid: number): SysResult<void> {
  return call('Unix.TerminalIo.tcsetpgrp', () => {
    const number = borrow(fd);
    return voidResult(native.tcsetpgrp(number, processId(pgid, 'pgid')), 'tcsetpgrp', number);
  });
}
