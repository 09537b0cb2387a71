export type { SpinOptions } from '../../sys/async/spin.js';
export { gmtime, localtime, mktime, timegm, tmToDate } from './calendar.js';
export type { Placed } from './calendar.js';
export { Clock, gettimeofday, time } from './clock.js';
export type { TimeLimit } from './internal/timeout.js';
export type { Tm, TmInput } from './internal/tm.js';
export { strftime } from './strftime.js';
export { strptime } from './strptime.js';
export type { StrptimeOptions } from './strptime.js';
export {
  alarm,
  getitimer,
  nanosleep,
  nanosleepAsync,
  setitimer,
  sleep,
  sleepAsync,
} from './timers.js';
export type { IntervalTimer, IntervalTimerStatus } from './timers.js';
