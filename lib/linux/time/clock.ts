import { duration, instant, type Instant, Span } from '../../base/span.js';
import { call, type SysResult } from '../../sys/call/call.js';
import { processId } from '../../sys/call/ids.js';
import { type Clock, cpuClock, resolutionOf, setClock, timeOf } from '../../unix/time/clock.js';

/** The CPU clock of a process or, without a pid, of the calling thread, which other threads can read. */
export function get(pid?: number): SysResult<Clock> {
  return call('Linux.Clock.get', () => cpuClock(pid === undefined ? pid : processId(pid)));
}

/** What a clock reads, as the time since its zero. See clock_gettime(2). */
export function getTime(clock: Clock): SysResult<Span> {
  return call('Linux.Clock.getTime', () => timeOf(clock).map(Span.ofNs));
}

/** Sets a clock for the whole machine. Only `'realtime'` can be, with CAP_SYS_TIME. See clock_settime(2). */
export function setTime(clock: Clock, time: Span | Instant): SysResult<void> {
  return call('Linux.Clock.setTime', () =>
    setClock(clock, time instanceof Span ? duration(time, 'time') : instant(time, 'time')),
  );
}

/** The step in which a clock moves. See clock_getres(2). */
export function getResolution(clock: Clock): SysResult<Span> {
  return call('Linux.Clock.getResolution', () => resolutionOf(clock).map(Span.ofNs));
}

/** The clock of the CPU time that this process has used. */
export function getProcessClock(): Clock {
  return 'processCpu';
}

/** The clock of the CPU time that whichever thread reads it has used. */
export function getThreadClock(): Clock {
  return 'threadCpu';
}
