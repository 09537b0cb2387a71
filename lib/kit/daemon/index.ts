export * from './daemonize.js';
export * from './pidfile.js';
export * from './privileges.js';
export * from './syslog.js';
export * from './systemd.js';
