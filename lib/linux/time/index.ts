/** The system's clocks, as Spans. */
export * as Clock from './clock.js';
/** Timers with nanosecond resolution, as descriptors. */
export * as Timerfd from './timerfd.js';
