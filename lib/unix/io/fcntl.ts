import * as arg from '../../base/arguments.js';
import { callPlain } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import {
  call,
  DONE,
  flagResult,
  numberResult,
  orThrow,
  type SysResult,
  throwErrno,
  voidResult,
} from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { findFdState, forgetReadModes } from '../../sys/descriptors/fd-state.js';
import { fdResult, type FileDescr } from '../../sys/descriptors/file-descr.js';
import { type DescriptorOptions, O, type OpenFlag, openFlags } from './descriptors.js';
import { forgetFacts } from './internal/file-facts.js';

type Command = `F_${'GET' | 'SET'}${'FL' | 'FD' | 'PIPE_SZ'}` | 'F_ADD_SEALS' | 'F_GET_SEALS';

const native = binding('unix/io/fcntl');

export function fcntl(fd: Fd, command: Command, value = 0): SysResult<number> {
  const number = borrow(fd);
  return numberResult(native.fcntl(number, native[command], value), 'fcntl', number);
}

export const setWith = (fd: Fd, command: Command, value: number): SysResult<void> =>
  fcntl(fd, command, value).andThen(() => DONE);

/** Options for a call that copies a descriptor. */
export type DupOptions = Pick<DescriptorOptions, 'closeOnExec'>;

function onExec(options: DupOptions | undefined, byDefault: boolean): boolean {
  const { closeOnExec = byDefault } = arg.options(options, ['closeOnExec']);
  return arg.boolean(closeOnExec, 'closeOnExec');
}

/** Another descriptor for the same open file, with the same offset, flags and locks. See dup(2). */
export function dup(fd: Fd, options?: DupOptions): SysResult<FileDescr> {
  return call('Unix.dup', () => {
    const closeOnExec = onExec(options, true);
    const number = borrow(fd);
    return fdResult(native.dup(number, closeOnExec), 'dup', number);
  });
}

/**
 * Makes `dst` a copy of `src`. Its owner stays the same, and programs inherit it unless you pass
 * `closeOnExec`. It is EBUSY while an async call is using `dst`. See dup2(2).
 */
export function dup2(src: Fd, dst: Fd, options?: DupOptions): SysResult<void> {
  return call('Unix.dup2', () => {
    const closeOnExec = onExec(options, false);
    const [from, to] = [borrow(src, 'src'), borrow(dst, 'dst')];
    const fdState = findFdState(to);
    if (fdState !== undefined && fdState.pendingCalls.size > 0)
      throwErrno('EBUSY', 'a call is waiting on dst', to);
    fdState?.forgetFile();
    const status = native.dup2(from, to, closeOnExec);
    if (fdState !== undefined && status >= 0 && from !== to) forgetFacts(fdState);
    return voidResult(status, 'dup2', from);
  });
}

/** The open file's access mode and status flags. See fcntl(2). */
export function fcntlGetfl(fd: Fd): SysResult<OpenFlag[]> {
  return call('Unix.fcntlGetfl', () =>
    fcntl(fd, 'F_GETFL').map((bits) => {
      const flags = openFlags.decode(bits).filter((flag) => flag !== 'O_RSYNC'); // O_SYNC's alias.
      return bits & (O.O_WRONLY | O.O_RDWR | O.O_PATH) ? flags : ['O_RDONLY', ...flags];
    }),
  );
}

/** Sets O_APPEND, O_ASYNC, O_DIRECT, O_NOATIME and O_NONBLOCK; Linux ignores the rest. See fcntl(2). */
export function fcntlSetfl(fd: Fd, flags: readonly OpenFlag[]): SysResult<void> {
  return call('Unix.fcntlSetfl', () => {
    const bits = openFlags.encode(flags, 'flags');
    if (bits & O.O_DIRECT) forgetReadModes();
    return setWith(fd, 'F_SETFL', bits);
  });
}

/** Has synchronous calls give EAGAIN instead of waiting, for everyone who shares the open file. */
export function setNonblock(fd: Fd): SysResult<void> {
  return call('Unix.setNonblock', () =>
    setWith(fd, 'F_SETFL', orThrow(fcntl(fd, 'F_GETFL')) | O.O_NONBLOCK),
  );
}

/** Undoes {@link setNonblock}. On one of Node's sockets, that lets Node block the event loop. */
export function clearNonblock(fd: Fd): SysResult<void> {
  return call('Unix.clearNonblock', () =>
    setWith(fd, 'F_SETFL', orThrow(fcntl(fd, 'F_GETFL')) & ~O.O_NONBLOCK),
  );
}

/** Has starting a program close the descriptor. See fcntl(2). */
export function setCloseOnExec(fd: Fd): SysResult<void> {
  return call('Unix.setCloseOnExec', () => setWith(fd, 'F_SETFD', native.FD_CLOEXEC));
}

/** Lets every program that this process starts inherit the descriptor. See fcntl(2). */
export function clearCloseOnExec(fd: Fd): SysResult<void> {
  return call('Unix.clearCloseOnExec', () => setWith(fd, 'F_SETFD', 0));
}

/** Whether starting a program closes the descriptor. See fcntl(2). */
export function getCloseOnExec(fd: Fd): SysResult<boolean> {
  return call('Unix.getCloseOnExec', () =>
    fcntl(fd, 'F_GETFD').map((bits) => (bits & native.FD_CLOEXEC) !== 0),
  );
}

/** Whether it is a terminal. See isatty(3). */
export function isatty(fd: Fd): SysResult<boolean> {
  return call('Unix.isatty', () => {
    const number = borrow(fd);
    return flagResult(native.isatty(number), 'isatty', number);
  });
}

const bitsOf = (name: string, flags: readonly OpenFlag[]): number =>
  callPlain(`Unix.OpenFlags.${name}`, () => openFlags.encode(flags, 'flags'));

/** Reads a list of open flags. */
export const OpenFlags = Object.freeze({
  /** Whether a file that is open with these can be read. */
  canRead: (flags: readonly OpenFlag[]): boolean =>
    (bitsOf('canRead', flags) & (O.O_WRONLY | O.O_PATH)) === 0,
  /** Whether a file that is open with these can be written. */
  canWrite(flags: readonly OpenFlag[]): boolean {
    const bits = bitsOf('canWrite', flags);
    return (bits & O.O_PATH) === 0 && (bits & (O.O_WRONLY | O.O_RDWR)) !== 0;
  },
});
