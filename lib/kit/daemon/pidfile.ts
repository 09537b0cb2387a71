// The lock is what counts, and the kernel drops it with the process. So no pidfile is ever stale.
import { INT32_MAX } from '../../base/arguments.js';
import { disposable } from '../../base/disposable.js';
import { ok } from '../../base/result.js';
import { throwInvalid } from '../../base/throw.js';
import { cPath, type Path } from '../../sys/call/bytes.js';
import { call, errorResult, orThrow, type SysResult } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import type { FileDescr } from '../../sys/descriptors/file-descr.js';
import { ftruncate } from '../../unix/fs/attributes.js';
import { getcwd } from '../../unix/fs/directories.js';
import { flock } from '../../unix/fs/flock.js';
import { readText } from '../../unix/fs/internal/read-text.js';
import { unlink } from '../../unix/fs/links.js';
import { lockf } from '../../unix/fs/lockf.js';
import { openfile } from '../../unix/fs/open.js';
import { fstat, isSameFile, lstat } from '../../unix/fs/stat.js';
import { withFile } from '../../unix/fs/with-file.js';
import { pread } from '../../unix/io/offsets.js';
import { write } from '../../unix/io/read-write.js';
import { getpid } from '../../unix/process/process.js';
import { sleep } from '../../unix/time/timers.js';
import { ofdLock, ofdTest } from '../../linux/fs/ofd-lock.js';
import { parsePid } from './pidfile-text.js';

/** Until a starter has written its pid, the length of its lock is this plus the pid. */
const STARTING = 2 ** 32;

const FLAGS = ['O_NOFOLLOW', 'O_NONBLOCK', 'O_NOCTTY'] as const;

function throwUnlessRegular(file: FileDescr): void {
  if (orThrow(fstat(file)).kind !== 'S_REG') throwInvalid('the pidfile is not a regular file');
}

function writtenPid(file: FileDescr): number | undefined {
  const start = Buffer.alloc(1024);
  return parsePid(start.subarray(0, orThrow(pread(file, start, 0))));
}

/** As /proc/locks names it: by the mount's device, which on btrfs and overlayfs is not fstat's. */
function identityOf(file: FileDescr): string {
  const [, mount] =
    /^mnt_id:\s*(\d+)/m.exec(readText(`/proc/self/fdinfo/${file.fd}`).unwrapOr('')) ?? [];
  const [, ...device] =
    new RegExp(`^${mount ?? ''} \\d+ (\\d+):(\\d+)`, 'm').exec(
      readText('/proc/self/mountinfo').unwrapOr(''),
    ) ?? [];
  return [
    ...device.map((part) => Number(part).toString(16).padStart(2, '0')),
    orThrow(fstat(file)).ino,
  ].join(':');
}

// Trying for a flock would make a starter fail, and only /proc shows one without that.
function hasFlock(file: FileDescr): boolean {
  return new RegExp(`^\\d+: FLOCK .* ${identityOf(file)} \\d+ EOF`, 'm').test(
    readText('/proc/locks').unwrapOr(''),
  );
}

// gVisor has neither these locks nor /proc/locks. There the flock decides, and a reader must try for one.
const lacksOfdLocks = (result: SysResult<unknown>): boolean =>
  !result.ok && result.error.code === 'EINVAL';

const hasExclusiveFlock = (file: FileDescr): boolean =>
  !orThrow(flock(file, 'shared')) || !orThrow(flock(file, 'unlock'));

const MOST_WAITS_FOR_READERS = 100;

function takeFlockPastReaders(file: FileDescr): boolean {
  for (let waits = 0; !orThrow(flock(file, 'exclusive')); waits++) {
    if (waits === MOST_WAITS_FOR_READERS || hasExclusiveFlock(file)) return false;
    sleep('1ms');
  }
  return true;
}

function holderOf(file: FileDescr): number | undefined {
  const tested = ofdTest(file, 'exclusive');
  if (lacksOfdLocks(tested))
    return hasExclusiveFlock(file) || !lockf(file, 'F_TEST', 0).ok ? writtenPid(file) : undefined;
  const lock = orThrow(tested);
  if (lock?.len !== undefined && lock.len > STARTING && lock.len <= STARTING + INT32_MAX)
    return lock.len - STARTING;
  return lock !== undefined || hasFlock(file) ? writtenPid(file) : undefined;
}

function isStillNamed(file: FileDescr, path: Path): boolean {
  const named = lstat(path);
  return named.ok && isSameFile(named.value, orThrow(fstat(file)));
}

/** False if the file had been removed by its last holder. */
function take(file: FileDescr, path: Path, given: string | Uint8Array): boolean {
  throwUnlessRegular(file);
  const range = ofdLock(file, 'exclusive', { len: STARTING + getpid() });
  const gotRange = lacksOfdLocks(range) || orThrow(range);
  // Both kinds of lock, so that tools which use either see it.
  const won = range.ok
    ? gotRange && orThrow(flock(file, 'exclusive'))
    : takeFlockPastReaders(file) && lockf(file, 'F_TLOCK', 0).ok;
  if (!isStillNamed(file, path)) return false;
  if (!won) {
    const pid = call('Daemon.pidfile', () =>
      ok(gotRange ? writtenPid(file) : holderOf(file)),
    ).unwrapOr(undefined);
    orThrow(
      errorResult(-Errno.EAGAIN, 'pidfile', {
        path: given,
        detail: `${pid ? `process ${pid}` : 'another process'} holds it`,
      }),
    );
  }
  orThrow(ftruncate(file, 0));
  orThrow(write(file, `${getpid()}\n`));
  if (range.ok) orThrow(ofdLock(file, 'exclusive'));
  return true;
}

/**
 * Locks a pidfile and writes this process's id in it, or gives EAGAIN and names the holder. Disposal
 * removes the file, or empties it if this process may no longer do that. A symbolic link is ELOOP.
 */
export function pidfile(path: Path): SysResult<Disposable> {
  return call('Daemon.pidfile', () => {
    const given = cPath(path);
    // A daemon often moves to / afterwards.
    const directory =
      Buffer.from(given).indexOf('/') === 0 || given.length === 0
        ? []
        : [orThrow(getcwd({ encoding: 'buffer' })), Buffer.from('/')];
    const whole = Buffer.concat([...directory, Buffer.from(given)]);
    for (;;) {
      const file = orThrow(openfile(whole, ['O_RDWR', 'O_CREAT', ...FLAGS]));
      const taken = call('Daemon.pidfile', () => ok(take(file, whole, given)));
      if (taken.unwrapOr(false))
        return ok(disposable(release.bind(undefined, file, whole, getpid())));
      file.close();
      orThrow(taken);
    }
  });
}

// The name goes while the lock is held, so a starter that opened the old file sees that and tries again.
function release(file: FileDescr, path: Path, owner: number): void {
  if (file.closed) return;
  if (getpid() === owner && isStillNamed(file, path) && !unlink(path).ok) ftruncate(file, 0);
  file.close();
}

/** The pid in a pidfile, if a live process has any lock on it. On Linux it takes no lock itself. */
export function readPidfile(path: Path): SysResult<number | undefined> {
  return call('Daemon.readPidfile', () => {
    const found = withFile(cPath(path), ['O_RDONLY', ...FLAGS], (file) => {
      throwUnlessRegular(file);
      return holderOf(file);
    });
    return !found.ok && found.error.code === 'ENOENT' ? ok(undefined) : found;
  });
}
