// The files in a cgroup's directory.
import { realTimers } from '../../../base/real-timers.js';
import { binding } from '../../../sys/addon/binding.js';
import type { Operation, Task } from '../../../sys/async/operation.js';
import { waitForEvents } from '../../../sys/async/readiness.js';
import { DONE, errorResult, flagResult, orThrow, type SysResult } from '../../../sys/call/call.js';
import type { ErrorCode } from '../../../sys/call/errno.js';
import { EPOLLPRI } from '../../../sys/descriptors/epoll-set.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { access } from '../../../unix/fs/attributes.js';
import { readText } from '../../../unix/fs/internal/read-text.js';
import { open } from '../../../unix/fs/open.js';
import { lsDirDetailed } from '../../../unix/fs/readdir.js';
import { pread } from '../../../unix/io/offsets.js';
import { write } from '../../../unix/io/read-write.js';

const native = binding('linux/process/internal/cgroup-files');

export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';

export const isOnCgroup2 = (path: string): SysResult<boolean> =>
  flagResult(native.isOnCgroup2(path), 'statfs', path);

export const hasFile = (group: string, name: string): boolean =>
  access(`${group}/${name}`, ['F_OK']).ok;

/** Writes a value to one of its files. An error ends with the hint for its code. */
export function put(
  group: string,
  name: string,
  value: string | number,
  hints: Readonly<Partial<Record<ErrorCode, string>>> = {},
): SysResult<void> {
  const path = `${group}/${name}`;
  const written = open(path, ['O_WRONLY']).andThen((fd) => {
    const result = write(fd, String(value));
    fd.close();
    return result;
  });
  if (written.ok) return DONE;
  const { errno, code, syscall } = written.error;
  return errorResult(errno, syscall, { path, detail: hints[code] ?? `setting it to ${value}` });
}

export const wordsIn = (group: string, name: string): SysResult<string[]> =>
  readText(`${group}/${name}`).map((text) => text.match(/\S+/g) ?? []);

/** The number after `key`, in a file with a key and a number on each line. */
export function field(text: string, key: string): number | undefined {
  const line = text.split('\n').find((each) => each.startsWith(`${key} `));
  return line === undefined ? undefined : Number(line.slice(key.length));
}

/** A file's text, or nothing where the kernel or the group's controllers give it no such file. */
export function optionalText(group: string, name: string): string | undefined {
  const text = readText(`${group}/${name}`);
  return !text.ok && text.error.code === 'ENOENT' ? undefined : orThrow(text);
}

/** Whether it, or a group beneath it, has a live process. */
export const isPopulated = (group: string): boolean =>
  field(orThrow(readText(`${group}/cgroup.events`)), 'populated') === 1;

/** The errors for a group that was removed before, or while, one of its files was open. */
export const isGone = (code: ErrorCode): boolean => code === 'ENOENT' || code === 'ENODEV';

/** It and all the groups beneath it, each before its parent. */
export function subtree(group: string): string[] {
  const found = [group];
  for (const each of found) {
    const entries = lsDirDetailed(each);
    if (!entries.ok && each !== group && isGone(entries.error.code)) continue;
    for (const { name, kind } of orThrow(entries))
      if (kind === 'S_DIR') found.push(`${each}/${name}`);
  }
  return found.reverse();
}

/** Removing a group cancels an announcement that the kernel had put off, so look again this often. */
const RECHECK_MS = 200;

/** Takes the text of cgroup.events, or nothing once the group has been removed. */
type Condition = (events: string | undefined) => boolean;

/** Reading through the descriptor is also what makes it wait for the next change. */
function eventsIn(fd: FileDescr): string | undefined {
  const buffer = Buffer.allocUnsafe(256);
  const count = pread(fd, buffer, 0);
  if (!count.ok && isGone(count.error.code)) return undefined;
  return buffer.toString('latin1', 0, orThrow(count));
}

export function blockUntil(group: string, holds: Condition): void {
  const fd = orThrow(open(`${group}/cgroup.events`, ['O_RDONLY']));
  try {
    while (!holds(eventsIn(fd))) native.awaitChange(fd.fd, RECHECK_MS);
  } finally {
    fd.close();
  }
}

export function* waitUntil(op: Operation, group: string, holds: Condition): Task<SysResult<void>> {
  const fd = orThrow(open(`${group}/cgroup.events`, ['O_RDONLY']));
  const timer = realTimers().setInterval(op.wake.bind(op), RECHECK_MS).unref();
  op.defer(() => {
    realTimers().clearInterval(timer);
    fd.close();
  });
  const fdState = op.borrow(fd);
  while (!holds(eventsIn(fd))) yield* waitForEvents(op, fdState, EPOLLPRI);
  return DONE;
}
