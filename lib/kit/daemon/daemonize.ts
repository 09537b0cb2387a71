// Node cannot fork, so the daemon is this script run again. It knows itself by a socket that it inherits
// as descriptor 3: unlike a variable, that reaches none of its own children.
import * as arg from '../../base/arguments.js';
import { nodeCluster, nodeWorkers } from '../../base/builtins.js';
import { toError } from '../../base/or-error.js';
import { type Duration, Span, waitingTime } from '../../base/span.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { cPath, isPath, type Path } from '../../sys/call/bytes.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { FileDescr } from '../../sys/descriptors/file-descr.js';
import { umask as setUmask } from '../../unix/fs/attributes.js';
import { chdir } from '../../unix/fs/directories.js';
import { openfile } from '../../unix/fs/open.js';
import { setCloseOnExec } from '../../unix/io/fcntl.js';
import { exitSaying } from '../../unix/io/internal/exit-saying.js';
import { selectAsync } from '../../unix/io/select.js';
import { connect } from '../../unix/net/connect.js';
import { recv } from '../../unix/net/recv.js';
import { send } from '../../unix/net/send.js';
import { bind, getsockname, socket, socketpair } from '../../unix/net/socket.js';
import { ExitOrSignal } from '../../unix/process/exit-status.js';
import { getsid } from '../../unix/process/process.js';
import { kill } from '../../unix/process/signals.js';
import * as Proc from '../../linux/process/proc.js';
import { spawn } from '../process/spawn.js';
import type { Stdio } from '../process/spawn-options.js';

/** Options for {@link daemonize}. */
export interface DaemonOptions {
  /** Where its standard output goes: a file to append to, or a descriptor; /dev/null by default. */
  stdout?: Path | Fd | undefined;
  /** Where its standard error goes, as for `stdout`; /dev/null by default. */
  stderr?: Path | Fd | undefined;
  /** The daemon's working directory once the promise settles; `/` by default. */
  cwd?: Path | undefined;
  /** The permissions that the daemon withholds from new files; unchanged by default. */
  umask?: number | undefined;
  /** How long the daemon has to call `ready`, before it is terminated; 30 seconds by default. */
  timeout?: Duration | undefined;
}

/** How a daemon tells the process that started it how that went. */
export interface Startup {
  /** Lets the first process exit with 0. */
  readonly ready: () => void;
  /** Has the first process print `reason` and exit with 1, and ends the daemon too. */
  readonly fail: (reason: unknown) => never;
}

const CHANNEL = 3;
const MARK = '\0core-unix.daemonize.';
const [READY, FAILED] = ['+', '-'];
const LONGEST_REASON = 4096;

const quit = (reason: unknown): never => exitSaying(toError(reason).message, 1);

function startupOver(channel: FileDescr): Startup {
  setCloseOnExec(channel);
  const tell = (message: string): boolean => {
    process.off('uncaughtExceptionMonitor', report);
    const sent = send(channel, message.slice(0, LONGEST_REASON).toWellFormed());
    channel[Symbol.dispose]();
    return sent.ok;
  };
  const report = (reason: unknown): boolean => tell(FAILED + toError(reason).message);
  process.on('uncaughtExceptionMonitor', report); // Its own standard error may be /dev/null.
  return {
    ready: () => void tell(READY),
    fail: (reason) => (report(reason) ? process.exit(1) : quit(reason)),
  };
}

function outputFor(target: Path | Fd | undefined): Stdio {
  if (target === undefined) return 'ignore';
  return isPath(target)
    ? openfile(target, ['O_WRONLY', 'O_CREAT', 'O_APPEND', 'O_NOCTTY']).unwrap()
    : target;
}

/** Gives the reason that the daemon did not start, if it did not. */
async function startDaemon(
  { stdout, stderr }: DaemonOptions,
  timeout: Span,
): Promise<string | undefined> {
  const [ours, theirs] = socketpair('PF_UNIX', 'SOCK_SEQPACKET').unwrap();
  bind(theirs, { kind: 'unix', path: `${MARK}${process.pid}.${Math.random()}` }).unwrap();
  const args = [...process.execArgv, '--', ...process.argv.slice(1)];
  const streams = {
    stdin: 'ignore',
    stdout: outputFor(stdout),
    stderr: outputFor(stderr),
  } as const;
  const daemon = spawn(process.execPath, args, {
    ...streams,
    fds: { [CHANNEL]: theirs },
    setsid: true,
  }).unwrap();
  theirs.close();

  const answered = (await selectAsync({ read: [ours], timeout })).unwrap().read.length > 0;
  const buffer = Buffer.alloc(4 * LONGEST_REASON);
  const answer = answered ? buffer.toString('utf8', 0, recv(ours, buffer).unwrapOr(0)) : '';
  if (answer === READY) return undefined;
  if (answered) await daemon.wait({ signal: AbortSignal.timeout(5000) }); // It is on its way out.
  const status = (await daemon.terminate({ group: true })).unwrap();
  if (!answered) return `it was not ready within ${timeout.toString()}`;
  return answer.slice(1) || `it ${ExitOrSignal.toStringHum(status)} before it was ready`;
}

// A daemon holds a socket of this name, by which its forks know it whatever environment they get.
const nameOf = (pid: number) => ({ kind: 'unix', path: `\0core-unix.daemon.${pid}` }) as const;
const datagramSocket = (): FileDescr => socket('PF_UNIX', 'SOCK_DGRAM').unwrap();

/** Whether this is a cluster's worker or a daemon's fork, which is running the same script. */
function isPartOfDaemon(): boolean {
  if (process.send === undefined) return false;
  if (nodeCluster().isWorker) return true;
  const probe = datagramSocket();
  const found = connect(probe, nameOf(process.ppid)).ok;
  probe.close();
  return found || hasLostItsDaemon();
}

// A daemon that dies takes its socket along, but leaves its forks as orphans in a session with no leader.
function hasLostItsDaemon(): boolean {
  const session = getsid().unwrapOr(0) ?? 0;
  if (session === 0 || (process.ppid > 0 && getsid(process.ppid).unwrapOr(0) === session))
    return false;
  const probed = kill(session, 0);
  if (!probed.ok) return probed.error.code === 'ESRCH';
  return Proc.info(session, { argv: false }).unwrapOr(undefined)?.state === 'Z';
}

let self: { readonly startup: Startup; readonly badge: FileDescr } | undefined;

function becomeDaemon(startup: Startup): Startup {
  self = { startup, badge: datagramSocket() };
  bind(self.badge, nameOf(process.pid));
  return startup;
}

/**
 * Runs this script again as a daemon, in a new session with no terminal. All that comes before the call
 * runs twice. The promise settles only in the daemon: the first process exits, with 0 once the daemon
 * calls `ready`, and otherwise with 1 after printing why. In a cluster worker, or a daemon's
 * `child_process.fork`, it starts nothing and settles at once.
 */
export function daemonize(options?: DaemonOptions): Promise<Startup> {
  const { outputs, cwd, umask, timeout } = callPlain('Daemon.daemonize', () => {
    const {
      stdout,
      stderr,
      cwd = '/',
      umask,
      timeout = '30s',
    } = arg.options(options, ['stdout', 'stderr', 'cwd', 'umask', 'timeout']);
    for (const [name, each] of Object.entries({ stdout, stderr }))
      if (each !== undefined && !isPath(each)) borrow(each, name);
    if (!nodeWorkers().isMainThread) throwInvalid('a Worker cannot end the process');
    return {
      outputs: { stdout, stderr },
      cwd: cPath(cwd, 'cwd'),
      umask: umask === undefined ? umask : arg.integer(umask, 'umask', 0, 0o777),
      timeout: Span.ofNs(waitingTime(timeout, 'timeout')),
    };
  });
  if (self) return Promise.resolve(self.startup);
  const name = getsockname(CHANNEL).unwrapOr(undefined);
  if (name?.kind === 'unix' && String(name.path).startsWith(MARK)) {
    const startup = becomeDaemon(startupOver(FileDescr.adopt(CHANNEL)));
    if (umask !== undefined) setUmask(umask);
    chdir(cwd).mapError(startup.fail);
    return Promise.resolve(startup);
  }
  if (isPartOfDaemon())
    return Promise.resolve(becomeDaemon({ ready: () => undefined, fail: quit }));
  return startDaemon(outputs, timeout)
    .catch((thrown: unknown) => toError(thrown).message)
    .then((reason) =>
      reason === undefined ? process.exit(0) : exitSaying(`the daemon did not start: ${reason}`, 1),
    );
}
