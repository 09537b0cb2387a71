import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import {
  call,
  flagResult,
  numberResult,
  type SysResult,
  valueResult,
  voidResult,
} from '../../sys/call/call.js';
import { type Signal, signalNumber, signalOf } from '../../sys/call/signal.js';

const native = binding('linux/process/prctl');

function setFlag(name: string, option: number, on: boolean): SysResult<void> {
  return call(name, () => voidResult(native.set(option, Number(arg.boolean(on, 'on'))), 'prctl'));
}

/**
 * Asks for a signal when the thread that started this process ends; `undefined` asks for none. The
 * parent may be gone already, so check `getppid` afterwards. The setting belongs to the calling
 * thread, and a change of ids clears it. See prctl(2).
 */
export function prSetPdeathsig(signal: Signal | undefined): SysResult<void> {
  return call('Linux.prSetPdeathsig', () => {
    const number = signal === undefined ? 0 : signalNumber(signal);
    return voidResult(native.set(native.PR_SET_PDEATHSIG, number), 'prctl');
  });
}

/** The calling thread's parent-death signal, if it has one. See prctl(2). */
export function prGetPdeathsig(): SysResult<Signal | undefined> {
  const number = numberResult(native.getThroughPointer(native.PR_GET_PDEATHSIG), 'prctl');
  return number.map((value) => (value === 0 ? undefined : signalOf(value)));
}

/** Names the calling thread with as many whole characters as fit in 15 bytes. See prctl(2). */
export function prSetNameFirst16(name: string): SysResult<void> {
  return call('Linux.prSetNameFirst16', () => {
    const { read } = new TextEncoder().encodeInto(arg.cString(name, 'name'), new Uint8Array(15));
    return voidResult(native.setName(name.slice(0, read)), 'prctl');
  });
}

/** The calling thread's name. See prctl(2). */
export function prGetName(): SysResult<string> {
  return valueResult(native.getName(), 'prctl');
}

/** Has this process adopt its orphaned descendants, which it must then reap. See prctl(2). */
export function prSetChildSubreaper(on: boolean): SysResult<void> {
  return setFlag('Linux.prSetChildSubreaper', native.PR_SET_CHILD_SUBREAPER, on);
}

/** Whether this process adopts its orphaned descendants. See prctl(2). */
export function prGetChildSubreaper(): SysResult<boolean> {
  return flagResult(native.getThroughPointer(native.PR_GET_CHILD_SUBREAPER), 'prctl');
}

/**
 * Stops programs that the calling thread starts from gaining privileges, as through a set-user-id
 * file. It cannot be undone. See prctl(2).
 */
export function prSetNoNewPrivs(): SysResult<void> {
  return voidResult(native.set(native.PR_SET_NO_NEW_PRIVS, 1), 'prctl');
}

/** Whether {@link prSetNoNewPrivs} holds for the calling thread. See prctl(2). */
export function prGetNoNewPrivs(): SysResult<boolean> {
  return flagResult(native.get(native.PR_GET_NO_NEW_PRIVS), 'prctl');
}

/** Sets whether this process can dump core and be traced by its own user. See prctl(2). */
export function prSetDumpable(on: boolean): SysResult<void> {
  return call('Linux.prSetDumpable', () =>
    voidResult(native.setDumpable(arg.boolean(on, 'on')), 'prctl'),
  );
}

/** Whether this process can dump core. A change of ids turns it off. See prctl(2). */
export function prGetDumpable(): SysResult<boolean> {
  return flagResult(native.get(native.PR_GET_DUMPABLE), 'prctl');
}

/** Sets whether the calling thread keeps its permitted capabilities when it leaves root. See prctl(2). */
export function prSetKeepcaps(on: boolean): SysResult<void> {
  return setFlag('Linux.prSetKeepcaps', native.PR_SET_KEEPCAPS, on);
}
