import * as arg from '../../base/arguments.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration } from '../../sys/call/constants.js';
import { processId } from '../../sys/call/ids.js';

const native = binding('unix/time/clock');

/** A clock's name, or the id of a process's or thread's CPU clock. See clock_gettime(2). */
export type Clock =
  | 'realtime'
  | 'monotonic'
  | 'boottime'
  | 'monotonicRaw'
  | 'realtimeCoarse'
  | 'monotonicCoarse'
  | 'tai'
  | 'processCpu'
  | 'threadCpu'
  | number;

export const CLOCK_IDS = {
  realtime: native.CLOCK_REALTIME,
  monotonic: native.CLOCK_MONOTONIC,
  boottime: native.CLOCK_BOOTTIME,
  monotonicRaw: native.CLOCK_MONOTONIC_RAW,
  realtimeCoarse: native.CLOCK_REALTIME_COARSE,
  monotonicCoarse: native.CLOCK_MONOTONIC_COARSE,
  tai: native.CLOCK_TAI,
  processCpu: native.CLOCK_PROCESS_CPUTIME_ID,
  threadCpu: native.CLOCK_THREAD_CPUTIME_ID,
};

const clocks = enumeration(CLOCK_IDS);

const idOf = (clock: Clock): number =>
  typeof clock === 'number' ? arg.int32(clock, 'clock') : clocks.encode(clock, 'clock');

export const timeOf = (clock: Clock): SysResult<bigint> =>
  valueResult(native.gettime(idOf(clock)), 'clock_gettime');
export const resolutionOf = (clock: Clock): SysResult<bigint> =>
  valueResult(native.getres(idOf(clock)), 'clock_getres');
export const setClock = (clock: Clock, ns: bigint): SysResult<void> =>
  voidResult(native.settime(idOf(clock), ns), 'clock_settime');
export const now = (clock: Clock): bigint => orThrow(timeOf(clock));

export function cpuClock(pid: number | undefined): SysResult<number> {
  return valueResult(native.cpuClock(pid), 'clock_getcpuclockid').map(([id]) => id);
}

/** The system's clocks, in nanoseconds. */
export const Clock = Object.freeze({
  /** What a clock reads. See clock_gettime(2). */
  gettime: (clock: Clock): SysResult<bigint> => call('Unix.Clock.gettime', () => timeOf(clock)),
  /** The step in which a clock moves. See clock_getres(2). */
  getres: (clock: Clock): SysResult<bigint> => call('Unix.Clock.getres', () => resolutionOf(clock)),
  /** The clock of the CPU time that a process has used. See clock_getcpuclockid(3). */
  getCpuclockFor: (pid: number): SysResult<Clock> =>
    call('Unix.Clock.getCpuclockFor', () => cpuClock(processId(pid))),
});

/** Whole seconds since the epoch. See time(2). */
export function time(): number {
  return Math.floor(gettimeofday());
}

/** Seconds since the epoch, to the microsecond. See gettimeofday(2). */
export function gettimeofday(): number {
  return timeOf('realtime').match({
    ok: (ns) => Number(ns / 1000n) / 1e6,
    error: () => Date.now() / 1e3,
  });
}
