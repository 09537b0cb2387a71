import { nodeUtil, nodeWorkers } from '../../base/builtins.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { forgetJobs } from '../../sys/async/jobs.js';
import { abandonCalls } from '../../sys/async/run-queue.js';
import { call, errorResult, type SysResult, throwErrno } from '../../sys/call/call.js';
import { Errno } from '../../sys/call/errno.js';
import { replaceReallyExit } from '../../sys/node/process.js';
import { stderr } from '../io/descriptors.js';
import { write } from '../io/read-write.js';
import { forgetChildren, noteChild } from './internal/children.js';
import { exitImmediately, getpid } from './process.js';

const native = binding('unix/process/fork');

/** Which side of a {@link fork} this is. */
export type Forked =
  | {
      /** This is the new process. */
      kind: 'inTheChild';
    }
  | {
      /** This is the process that called `fork`. */
      kind: 'inTheParent';
      /** The child, which you must wait for. */
      pid: number;
    };

const INSTEAD = 'use forkExec to start a program instead';

interface Report {
  workers: unknown[];
  libuv: { type: string; is_active: boolean }[];
}

// Only a report shows the Workers and children that have been unref'd.
function report(): Report {
  const settings = process.report as { excludeNetwork?: boolean };
  const { excludeNetwork = false } = settings;
  settings.excludeNetwork = true; // Or it would look up the name of every socket's peer.
  try {
    return process.report.getReport() as Report;
  } finally {
    settings.excludeNetwork = excludeNetwork;
  }
}

function throwUnlessSafe(): void {
  const flag = process.execArgv.findLast((each) => /^--(no[-_]?)?single[-_]threaded$/.test(each));
  if (flag?.startsWith('--single') !== true || !nodeWorkers().isMainThread) {
    throwErrno('ENOTSUP', `it works only on the main thread of node --single-threaded: ${INSTEAD}`);
  }
  // A report waits for every Worker, so it is not asked for while one is known to run.
  const found = process.getActiveResourcesInfo().includes('MessagePort') ? undefined : report();
  if (found === undefined || found.workers.length > 0) {
    throwErrno('ENOTSUP', `a Worker or MessagePort defeats --single-threaded: ${INSTEAD}`);
  }
  if (found.libuv.some(({ type, is_active }) => type === 'process' && is_active)) {
    throwErrno(
      'EBUSY',
      'a child of node:child_process is running, and would never end in the copy',
    );
  }
}

// Node's own way out joins threads that the child does not have.
function exitWithoutNode(): void {
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  const leave = (code: unknown): never => exitImmediately(Number(code) & 0xff);
  const patched = (event: string, ...args: unknown[]): boolean => {
    if (event === 'exit') {
      try {
        emit(event, ...args);
      } finally {
        leave(process.exitCode ?? args[0]);
      }
    }
    const heard = emit(event, ...args);
    // Node would print it only after the exit event.
    if (event === 'uncaughtException' && !heard) write(stderr, `${nodeUtil().inspect(args[0])}\n`);
    return heard;
  };
  Object.assign(process, { emit: patched });
  replaceReallyExit(leave);
  native.whenLoopRunsDry((again: boolean) => {
    if (again) process.exit();
    else emit('beforeExit', process.exitCode ?? 0);
  });
}

/**
 * Copies this process. It needs `node --single-threaded`, the main thread and no Workers, or gives
 * ENOTSUP; while Node has I/O in flight it gives EBUSY. This library's pending calls stay with the
 * parent, but the child inherits Node's timers and sockets. See fork(2).
 */
export function fork(): SysResult<Forked> {
  return call('Unix.fork', (): SysResult<Forked> => {
    throwUnlessSafe();
    const pid = native.fork();
    if (pid === -Errno.EBUSY)
      throwErrno('EBUSY', 'I/O is in flight or another thread is working: try again later');
    if (pid === -Errno.EACCES)
      throwErrno(
        'EACCES',
        'it must read /proc/self, which after a change of ids needs Linux.prSetDumpable(true)',
      );
    if (pid < 0) return errorResult(pid, 'fork');
    if (pid > 0) return ok({ kind: 'inTheParent', pid: noteChild(pid) });
    Object.defineProperty(process, 'pid', { value: getpid() });
    abandonCalls();
    forgetJobs();
    forgetChildren();
    exitWithoutNode();
    return ok({ kind: 'inTheChild' });
  });
}
