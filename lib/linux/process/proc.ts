import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { Span } from '../../base/span.js';
import { binding } from '../../sys/addon/binding.js';
import type { OrErrno } from '../../sys/addon/types.js';
import { threadTask } from '../../sys/async/jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from '../../sys/async/operation.js';
import { call, errorResult, orThrow, type SysResult } from '../../sys/call/call.js';
import {
  type EncodingOptions,
  type Name,
  type NameEncoding,
  splitNames,
  wantsBuffer,
} from '../../sys/call/encoding.js';
import { Errno } from '../../sys/call/errno.js';
import { processId } from '../../sys/call/ids.js';
import { sysconf } from '../../unix/system/machine.js';
import { now } from '../../unix/time/clock.js';

const native = binding('linux/process/proc');

/**
 * A state, by the letter that ps(1) shows: running, sleeping, in an uninterruptible wait, stopped,
 * stopped by a tracer, a zombie, and an idle or a parked kernel thread.
 */
export type State = 'R' | 'S' | 'D' | 'T' | 't' | 'Z' | 'I' | 'P';

/** One process at one moment. See proc_pid_stat(5). */
export interface Info<N = string> {
  /** Its process id. */
  pid: number;
  /** Its parent. This, `pgid` and `sid` are 0 for one outside the pid namespace. */
  ppid: number;
  /** Its process group. */
  pgid: number;
  /** Its session. */
  sid: number;
  /** The first 15 bytes of its program's name, or of a name that it gave itself. */
  name: N;
  /** Its arguments, or a title that it wrote over them. A zombie and a kernel thread have none. */
  argv: N[];
  /** The state of its first thread. A `'Z'` with more than one of `threads` is still running. */
  state: State;
  /** Its real user id. */
  uid: number;
  /** Its effective user id. */
  euid: number;
  /** How many threads it has. */
  threads: number;
  /** Its resident memory, in bytes. */
  rss: number;
  /** The CPU time that it has spent in user mode. */
  utime: Span;
  /** The CPU time that it has spent in the kernel. */
  stime: Span;
  /** When it was forked, by the system's clock as that is set now. */
  started: Date;
  /** `started`, counted from boot. This never changes, so it tells apart two holders of one pid. */
  startedAfterBoot: Span;
}

/** Options for {@link info}. */
export interface InfoOptions<E extends NameEncoding = 'utf8'> extends EncodingOptions<E> {
  /** True by default. False leaves `argv` empty, and so does not wait for the process's memory. */
  argv?: boolean | undefined;
}

const INFO_KEYS = ['encoding', 'argv'] as const;

/** The fields of /proc/PID/stat, as proc_pid_stat(5) numbers them. */
const STAT = { state: 3, ppid: 4, pgid: 5, sid: 6, utime: 14, stime: 15, threads: 20, start: 22 };

function failure(status: number, syscall: string, pid?: number): SysResult<never> {
  if (status === -Errno.ENOENT) {
    const detail = "it is not mounted, or is another pid namespace's";
    return errorResult(status, syscall, { path: '/proc', detail });
  }
  return errorResult(status, syscall, {
    path: pid === undefined ? '/proc' : `/proc/${pid}`,
    detail: status === -Errno.EPERM ? 'the mount option hidepid hides this process' : undefined,
  });
}

function argumentsIn(cmdline: Buffer): Buffer[] {
  const end = cmdline.indexOf(0);
  // A title is padded with NULs to the length of what it replaced, or has no NUL at all.
  if (end >= 0 && end < cmdline.length - 2 && cmdline.subarray(end).every((byte) => byte === 0))
    return [cmdline.subarray(0, end)];
  const isEnded = (cmdline.at(-1) ?? 0) === 0;
  return splitNames(isEnded ? cmdline : Buffer.concat([cmdline, Buffer.alloc(1)]), '\0');
}

const CLOCK_STEP_MS = 100;
let bootedAt = -Infinity;

// Two clocks cannot be read at one instant, so the first answer stands until the time is set.
function bootTime(): number {
  const measured = Number((now('realtime') - now('boottime')) / 1_000_000n);
  if (Math.abs(measured - bootedAt) > CLOCK_STEP_MS) bootedAt = measured;
  return bootedAt;
}

function infoOf<N>(
  reply: OrErrno<[Buffer, Buffer, Buffer]>,
  pid: number,
  asBuffer: boolean,
): SysResult<Info<N> | undefined> {
  if (reply === -Errno.ESRCH) return ok(undefined);
  if (typeof reply === 'number') return failure(reply, 'info', pid);
  const [cmdline, statusBytes, stat] = reply;
  // The name is not escaped, but no later field has a parenthesis.
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.toString('latin1', nameEnd + 2).split(' ');
  const field = (name: keyof typeof STAT): number => Number(fields[STAT[name] - STAT.state]);
  const [state] = fields;
  if (state === 'X' || field('threads') === 0) return ok(undefined); // It is being reaped.

  const status = statusBytes.toString('latin1');
  const [, uid, euid] = /\nUid:\s+(\d+)\s+(\d+)/.exec(status) ?? [];
  const [, residentKiB = 0] = /\nVmRSS:\s+(\d+)/.exec(status) ?? [];
  const ticksPerSecond = BigInt(orThrow(sysconf('CLK_TCK')) ?? 100);
  const time = (name: keyof typeof STAT): Span =>
    Span.ofNs((BigInt(field(name)) * 1_000_000_000n) / ticksPerSecond);
  const decode = (bytes: Buffer): N => (asBuffer ? bytes : bytes.toString()) as N;
  return ok({
    pid,
    ppid: field('ppid'),
    pgid: field('pgid'),
    sid: field('sid'),
    name: decode(stat.subarray(stat.indexOf('(') + 1, nameEnd)),
    argv: argumentsIn(cmdline).map(decode),
    state: state as State,
    uid: Number(uid),
    euid: Number(euid),
    threads: field('threads'),
    rss: Number(residentKiB) * 1024,
    utime: time('utime'),
    stime: time('stime'),
    started: new Date(bootTime() + time('start').toMs()),
    startedAfterBoot: time('start'),
  });
}

function infoSettings({ encoding, argv = true }: InfoOptions<NameEncoding>): [boolean, boolean] {
  return [wantsBuffer({ encoding }), arg.boolean(argv, 'argv')];
}

/**
 * What /proc says of a process, or `undefined` if there is none. One that `hidepid` hides is EPERM.
 * The arguments are in the process's own memory, so this waits for one that is stuck with its memory map
 * locked or in exec, as on a dead NFS server. Use {@link infoAsync} for processes that are not yours.
 */
export function info<E extends NameEncoding = 'utf8'>(
  pid: number,
  options?: InfoOptions<E>,
): SysResult<Info<Name<E>> | undefined> {
  return call('Linux.Proc.info', () => {
    const [asBuffer, withArgv] = infoSettings(arg.options(options, INFO_KEYS));
    return infoOf(native.files(processId(pid), withArgv), pid, asBuffer);
  });
}

/** As {@link info}, on a thread of its own. */
export function infoAsync<E extends NameEncoding = 'utf8'>(
  pid: number,
  options?: InfoOptions<E> & AsyncOptions,
): AsyncResult<Info<Name<E>> | undefined> {
  return callAsync('Linux.Proc.infoAsync', (op) => {
    const [asBuffer, withArgv] = infoSettings(op.options(options, INFO_KEYS));
    processId(pid);
    return threadTask(
      op,
      () => native.filesJob(pid, withArgv),
      (reply) => infoOf<Name<E>>(reply, pid, asBuffer),
    );
  });
}

function pidsOf(reply: OrErrno<number[]>, syscall: string, pid?: number): SysResult<number[]> {
  if (reply === -Errno.ESRCH) return ok([]);
  return typeof reply === 'number' ? failure(reply, syscall, pid) : ok(reply);
}

/** Every process that /proc shows, zombies too, in ascending order. */
export function pids(): SysResult<number[]> {
  return call('Linux.Proc.pids', () => pidsOf(native.pids(), 'pids'));
}

/** The children of all of a process's threads, zombies too, in ascending order. One that is gone has none. */
export function children(pid: number): SysResult<number[]> {
  return call('Linux.Proc.children', () =>
    pidsOf(native.below(processId(pid), false), 'children', pid),
  );
}

/**
 * Its children, their children and so on, each after its parent. An orphan has a new parent, and so is
 * not among them; nor is what `hidepid` hides. It never waits for a process that is stuck.
 */
export function descendants(pid: number): SysResult<number[]> {
  return call('Linux.Proc.descendants', () =>
    pidsOf(native.below(processId(pid), true), 'descendants', pid),
  );
}
