import * as arg from '../base/arguments.js';
import { area } from '../sys/addon.js';
import { call, check, checkFlag, type SysResult } from '../sys/call.js';
import { borrow, type Fd } from '../sys/fd.js';
import { enumeration, pick } from '../sys/names.js';

const native = area<{
  getFlag(fd: number, option: number): number;
  setFlag(fd: number, option: number, on: boolean): number;
}>('linux/tcp');

/** A TCP option that is on or off. */
export type TcpBoolOption = 'TCP_CORK' | 'TCP_QUICKACK';

const options = enumeration<TcpBoolOption>(pick(native, ['TCP_CORK', 'TCP_QUICKACK']));

/** Whether a TCP option is on. See tcp(7). */
export function gettcpoptBool(fd: Fd, option: TcpBoolOption): SysResult<boolean> {
  return call('Linux.gettcpoptBool', () => {
    const number = borrow(fd);
    return checkFlag(
      native.getFlag(number, options.encode(option, 'option')),
      'getsockopt',
      number,
    );
  });
}

/**
 * Turns a TCP option on or off. TCP_CORK holds back partial segments for up to 200 ms; the kernel
 * resets TCP_QUICKACK as it sees fit. See tcp(7).
 */
export function settcpoptBool(fd: Fd, option: TcpBoolOption, value: boolean): SysResult<void> {
  return call('Linux.settcpoptBool', () => {
    const number = borrow(fd);
    const status = native.setFlag(
      number,
      options.encode(option, 'option'),
      arg.boolean(value, 'value'),
    );
    return check(status, 'setsockopt', number);
  });
}
