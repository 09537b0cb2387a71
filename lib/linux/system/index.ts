export { cores, cpuListOfString, cpusLocalToNic, isolatedCpus, onlineCpus } from './cpus.js';
export { sysinfo } from './sysinfo.js';
export type { Sysinfo } from './sysinfo.js';
export { getTerminalSize, setTerminalSize } from './terminal-size.js';
export type { TerminalSize } from './terminal-size.js';
