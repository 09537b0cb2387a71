import * as arg from '../../base/arguments.js';
import { call, type SysResult } from '../../sys/call/call.js';
import type { Fd } from '../../sys/descriptors/borrow.js';
import { getOption, setOption } from '../../unix/net/sockopt.js';

export { tcpInfo, type TcpInfo, type TcpState } from '../../unix/net/internal/tcp-info.js';

const BOOL_OPTIONS = ['TCP_CORK', 'TCP_QUICKACK'] as const;
const STRING_OPTIONS = ['TCP_CONGESTION'] as const;

/** A TCP option that is on or off. */
export type TcpBoolOption = (typeof BOOL_OPTIONS)[number];

/** Whether a TCP option is on. See tcp(7). */
export function gettcpoptBool(fd: Fd, option: TcpBoolOption): SysResult<boolean> {
  return call('Linux.gettcpoptBool', () =>
    getOption(fd, arg.oneOf(option, 'option', BOOL_OPTIONS)),
  );
}

/**
 * Turns a TCP option on or off. TCP_CORK holds back partial segments for up to 200 ms; the kernel
 * resets TCP_QUICKACK as it sees fit. See tcp(7).
 */
export function settcpoptBool(fd: Fd, option: TcpBoolOption, value: boolean): SysResult<void> {
  return call('Linux.settcpoptBool', () =>
    setOption(fd, arg.oneOf(option, 'option', BOOL_OPTIONS), value),
  );
}

/** The name of the socket's congestion control. See tcp(7). */
export function gettcpoptString(fd: Fd, option: 'TCP_CONGESTION'): SysResult<string> {
  return call('Linux.gettcpoptString', () =>
    getOption(fd, arg.oneOf(option, 'option', STRING_OPTIONS)),
  );
}

/** Chooses the socket's congestion control; ENOENT if the kernel lacks it. See tcp(7). */
export function settcpoptString(fd: Fd, option: 'TCP_CONGESTION', value: string): SysResult<void> {
  return call('Linux.settcpoptString', () =>
    setOption(fd, arg.oneOf(option, 'option', STRING_OPTIONS), value),
  );
}
