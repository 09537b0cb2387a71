import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { withFile } from '../../unix/fs/with-file.js';

const native = binding('linux/system/terminal-size');

/** A terminal's size in characters. */
export interface TerminalSize {
  /** Its height, in lines. */
  rows: number;
  /** Its width, in characters. */
  cols: number;
}

function onTerminal<T>(
  terminal: Fd | 'controlling',
  act: (fd: number) => SysResult<T>,
): SysResult<T> {
  if (typeof terminal !== 'string') return act(borrow(terminal, 'terminal'));
  arg.oneOf(terminal, 'terminal', ['controlling']);
  return orThrow(withFile('/dev/tty', ['O_RDONLY', 'O_NOCTTY'], ({ fd }) => act(fd)));
}

/** The size of a terminal, by default this process's own: ENXIO if it has none. See ioctl_tty(2). */
export function getTerminalSize(
  terminal: Fd | 'controlling' = 'controlling',
): SysResult<TerminalSize> {
  return call('Linux.getTerminalSize', () =>
    onTerminal(terminal, (fd) =>
      valueResult(native.getSize(fd), 'ioctl', fd).map(([rows, cols]) => ({ rows, cols })),
    ),
  );
}

export function resize(terminal: Fd | 'controlling', size: TerminalSize): SysResult<void> {
  const { rows, cols } = arg.record(size, 'size', ['rows', 'cols']);
  const checked = [
    arg.integer(rows, 'rows', 0, 0xffff),
    arg.integer(cols, 'cols', 0, 0xffff),
  ] as const;
  return onTerminal(terminal, (fd) => voidResult(native.setSize(fd, ...checked), 'ioctl', fd));
}

/** Sets a terminal's size, which sends SIGWINCH to its foreground group. See ioctl_tty(2). */
export function setTerminalSize(terminal: Fd | 'controlling', size: TerminalSize): SysResult<void> {
  return call('Linux.setTerminalSize', () => resize(terminal, size));
}
