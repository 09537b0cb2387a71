export { gmtime, localtime, mktime, strftime, strptime, timegm, tmToDate } from './calendar.js';
export type { Placed, StrptimeOptions } from './calendar.js';
export { Clock, gettimeofday, time } from './clock.js';
export type { TimeLimit } from './internal/timeout.js';
export type { Tm, TmInput } from './internal/tm.js';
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
