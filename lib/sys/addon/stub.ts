// Stands in for the addon away from Linux, so that importing works and each system call is ENOSYS.
import { nodeOs, nodeUtil } from '../../base/builtins.js';
import type { Addon } from './loader.js';

export function stubAddon(): Addon {
  const { errno, signals } = nodeOs().constants;
  const unavailable = (name: string) => (): never => {
    throw Object.assign(new Error(`ENOSYS: ${name} is not available on ${process.platform}`), {
      code: 'ENOSYS',
    });
  };
  // These give a plain value, which cannot be an errno.
  const known: Record<string, unknown> = {
    ...signals,
    NSIG: 65,
    isTaken: () => false,
    strerror: (number: number) =>
      nodeUtil().getSystemErrorMap().get(-number)?.[1] ?? 'not supported on this system',
    getpid: () => process.pid,
    getppid: () => process.ppid,
    abort: () => process.abort(),
    exitImmediately: (code: number) => process.exit(code),
    ...Object.fromEntries(
      ['gettid', 'major', 'minor', 'makedev'].map((name) => [name, unavailable(name)]),
    ),
    ...Object.fromEntries(
      (['getuid', 'geteuid', 'getgid', 'getegid'] as const).map((name) => [
        name,
        process[name] ?? unavailable(name),
      ]),
    ),
  };
  const failing = (name: string): unknown => ({ [name]: () => -errno.ENOSYS })[name];
  const binding = new Proxy(
    {},
    { get: (_, name: string) => known[name] ?? (/^[A-Z]/.test(name) ? 0 : failing(name)) },
  );
  return new Proxy({}, { get: (_, name) => (name === 'sys/call/errno#numbers' ? errno : binding) });
}
