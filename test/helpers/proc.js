// What the kernel says about processes, read from /proc.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

const orNothing = (read) => {
  try {
    return read();
  } catch {
    return undefined;
  }
};

/** A file of `Name: value` lines, such as status or fdinfo/3, or undefined if it is gone. */
export function procFields(pid, file = 'status') {
  const text = orNothing(() => readFileSync(`/proc/${pid}/${file}`, 'utf8'));
  const lines = text?.matchAll(/^([^:\n]+):[ \t]*(.*?)[ \t]*$/gm);
  return lines && Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}

export const openFlags = (fd) => parseInt(procFields('self', `fdinfo/${fd.fd ?? fd}`).flags, 8);
export const isCloseOnExec = (fd) => (openFlags(fd) & 0o2000000) !== 0;
export const isNonblocking = (fd) => (openFlags(fd) & 0o4000) !== 0;

/** Each open descriptor, as `number -> target`. */
export function descriptors(pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`).flatMap(
    (fd) => orNothing(() => `${fd} -> ${readlinkSync(`/proc/${pid}/fd/${fd}`)}`) ?? [],
  );
}

/** The pids of a process's children, zombies too. */
export function children(parent = process.pid) {
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  return pids.filter((pid) => procFields(pid)?.PPid === String(parent));
}

export const isRunning = (pid) => /^[^ZX]/.test(procFields(pid)?.State ?? 'X');

/** How many of this process's threads are in a wait that could not be polled. */
export function waitingThreads() {
  const tasks = readdirSync('/proc/self/task');
  return tasks.filter((id) => procFields(`self/task/${id}`)?.Name === 'core-unix-wait').length;
}

/** For a state that the kernel shows but does not announce. */
export async function eventually(condition, limit = 6000) {
  for (let tries = 0; tries < limit; tries++) {
    const value = await condition();
    if (value) return value;
    await setTimeout(5);
  }
  throw new Error(`never came true: ${condition}`);
}
