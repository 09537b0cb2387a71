import { area, type Constants } from '../sys/addon.js';
import { call, check, checkNumber, type SysResult } from '../sys/call.js';
import { type Signal, signalNumber, signalOf } from '../sys/signal.js';

const native = area<
  {
    set(option: number, value: number): number;
    getThroughPointer(option: number): number;
  } & Constants<'PR_SET_PDEATHSIG' | 'PR_GET_PDEATHSIG'>
>('linux/prctl');

/**
 * Asks for a signal when the thread that started this process ends; `undefined` asks for none. The
 * parent may be gone already, so check `getppid` afterwards. The setting belongs to the calling
 * thread, and a change of ids clears it. See prctl(2).
 */
export function prSetPdeathsig(signal: Signal | undefined): SysResult<void> {
  return call('Linux.prSetPdeathsig', () => {
    const number = signal === undefined ? 0 : signalNumber(signal);
    return check(native.set(native.PR_SET_PDEATHSIG, number), 'prctl');
  });
}

/** The calling thread's parent-death signal, if it has one. See prctl(2). */
export function prGetPdeathsig(): SysResult<Signal | undefined> {
  const number = checkNumber(native.getThroughPointer(native.PR_GET_PDEATHSIG), 'prctl');
  return number.map((value) => (value === 0 ? undefined : signalOf(value)));
}
