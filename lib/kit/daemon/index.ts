export { daemonize } from './daemonize.js';
export type { DaemonOptions, Startup } from './daemonize.js';
export { pidfile, readPidfile } from './pidfile.js';
export { dropPrivileges } from './privileges.js';
export type { DropOptions } from './privileges.js';
export { syslog } from './syslog.js';
export type { Level, Logger, SyslogOptions } from './syslog.js';
export { listenFds, notify, notifyAsync, watchdog } from './systemd.js';
export type { Activated, Notification } from './systemd.js';
