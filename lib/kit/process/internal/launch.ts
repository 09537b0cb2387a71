// From the options of Process.spawn and Process.run to a running child.
import type { Readable, Writable } from 'node:stream';
import * as arg from '../../../base/arguments.js';
import { quote } from '../../../base/describe.js';
import { throwInvalid } from '../../../base/throw.js';
import { type AsyncResult, throwIfNoEventLoop } from '../../../sys/async/operation.js';
import { cPath, type Path } from '../../../sys/call/bytes.js';
import { orThrow, type SysResult } from '../../../sys/call/call.js';
import type { Signal } from '../../../sys/call/signal.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { fchown } from '../../../unix/fs/attributes.js';
import { setNonblock } from '../../../unix/io/fcntl.js';
import { fdOfStream } from '../../../unix/io/internal/fd-stream.js';
import { writeAsync } from '../../../unix/io/read-write.js';
import { geteuid } from '../../../unix/process/credentials.js';
import { ChildFds, STREAMS } from '../../../unix/process/internal/child-fds.js';
import type { PreexecStep } from '../../../unix/process/internal/preexec.js';
import { type Argument, argvOf } from '../../../unix/process/internal/program.js';
import type { Env } from '../../../unix/process/internal/variables.js';
import { spawn } from '../../../unix/process/spawn.js';
import { openpty } from '../../../unix/system/terminal.js';
import { tcgetattr } from '../../../unix/system/termios.js';
import { resize, type TerminalSize } from '../../../linux/system/terminal-size.js';
import { type Account, accountOf, groupId, hasGroupsOf, type Principal } from './account.js';

/**
 * What one of a child's standard descriptors is: this process's, a pipe, /dev/null, or a descriptor or
 * channel of yours, such as another child's `stdout`. Destroy your end of that afterwards.
 */
export type Stdio = 'inherit' | 'pipe' | 'ignore' | Fd | Readable | Writable;

/** How to start a child. */
export interface SpawnOptions {
  /** Where it starts, and what a relative program is relative to. */
  cwd?: Path | undefined;
  /** `process.env` by default. A PATH in it has no say in finding the program. */
  env?: Env | undefined;
  /** The name that it sees as its own; the program by default. */
  argv0?: Argument | undefined;
  /** Its standard input. */
  stdin?: Stdio | undefined;
  /** Its standard output. */
  stdout?: Stdio | undefined;
  /** Its standard error. */
  stderr?: Stdio | undefined;
  /** Its descriptors from 3 up. It inherits no others. */
  fds?: Readonly<Record<number, Fd>> | undefined;
  /** Runs it with this user's id, group and supplementary groups. HOME and USER stay as `env` has them. */
  user?: Principal | undefined;
  /** Its primary group, in place of the user's own. */
  group?: Principal | undefined;
  /** Gives it a session and a process group of its own, with no terminal. */
  setsid?: boolean | undefined;
  /** Gives it a session with a new terminal, 24 by 80 for `true`, as each stream that you do not name. */
  pty?: boolean | TerminalSize | undefined;
  /** A signal that it gets when this process ends. */
  pdeathsig?: Signal | undefined;
  /** More steps, which run after `cwd` and before `user`. */
  preexec?: readonly PreexecStep[] | undefined;
}

// prettier-ignore
export const SPAWN_KEYS = [
  'cwd', 'env', 'argv0', 'stdin', 'stdout', 'stderr', 'fds', 'user', 'group', 'setsid', 'pty',
  'pdeathsig', 'preexec',
] as const;

export interface Launched {
  readonly pid: number;
  /** Our end of each standard descriptor that is a pipe. */
  readonly pipes: (FileDescr | undefined)[];
  readonly master: FileDescr | undefined;
  /** Close it once the child has ended. Sooner, its closing its own copies would hang it up. */
  readonly slave: FileDescr | undefined;
}

function identitySteps(account: Account | undefined, group: Principal | undefined): PreexecStep[] {
  if (account === undefined)
    return group === undefined ? [] : [{ kind: 'setgid', gid: groupId(group) }];
  const { uid, gid, groups } = account;
  const ids: PreexecStep[] = [
    { kind: 'setgid', gid },
    { kind: 'setuid', uid },
  ];
  return geteuid() !== 0 && hasGroupsOf(account)
    ? ids
    : [{ kind: 'setgroups', gids: groups }, ...ids];
}

function openTerminal(
  childFds: ChildFds,
  size: true | TerminalSize,
  account: Account | undefined,
): [master: FileDescr, slave: FileDescr] {
  const { master, slave } = orThrow(openpty());
  childFds.hold(master, slave);
  orThrow(resize(master, size === true ? { rows: 24, cols: 80 } : size));
  orThrow(setNonblock(master));
  if (account !== undefined) orThrow(fchown(slave, account.uid, undefined));
  return [master, slave];
}

/** A terminal has no end but Ctrl-D, which after part of a line only sends that part. */
export function endInput(master: FileDescr, last = 0x0a): AsyncResult<number> {
  const settings = tcgetattr(master).unwrapOr(undefined);
  const times = settings?.icanon === true ? (last === 0x0a ? 1 : 2) : 0;
  return writeAsync(master, Buffer.alloc(times, settings?.veof), { ref: false });
}

function giveExtras(childFds: ChildFds, fds: Readonly<Record<number, Fd>>): void {
  for (const [key, fd] of Object.entries(arg.object(fds, 'fds'))) {
    if (!/^[1-9]\d*$/.test(key))
      throwInvalid(`the keys of fds must be numbers from 3 up, not ${quote(key)}`);
    childFds.give(arg.integer(Number(key), 'each key of fds', 3, arg.INT32_MAX), fd, `fds[${key}]`);
  }
}

export function launch(
  prog: Path,
  args: readonly Argument[],
  options: SpawnOptions,
  defaults: readonly Stdio[],
): SysResult<Launched> {
  const {
    cwd,
    env,
    argv0,
    fds = {},
    user,
    group,
    setsid = false,
    pty = false,
    pdeathsig,
    preexec = [],
  } = options;
  const program = cPath(prog, 'prog');
  const argv = argvOf(program, argv0, args);
  const own = arg.list(preexec, 'preexec', (step) => step);
  throwIfNoEventLoop(); // To reap the child.
  const account = user === undefined ? undefined : accountOf(user, group);
  return ChildFds.around((childFds) => {
    const [master, slave] = pty === false ? [] : openTerminal(childFds, pty, account);
    const nulls: PreexecStep[] = [];
    const pipes = STREAMS.map((name, fd) => {
      const { [name]: stdio = slave ?? defaults[fd] ?? 'inherit' } = options;
      if (typeof stdio !== 'string') childFds.give(fd, fdOfStream(stdio), name);
      else if (arg.oneOf(stdio, name, ['inherit', 'pipe', 'ignore']) === 'pipe')
        return childFds.pipe(fd);
      else if (stdio === 'ignore')
        nulls.push({ kind: 'open', fd, path: '/dev/null', flags: ['O_RDWR'] });
      return undefined;
    });
    giveExtras(childFds, fds);

    const steps: PreexecStep[] =
      pdeathsig === undefined ? [] : [{ kind: 'pdeathsig', signal: pdeathsig }];
    if (arg.boolean(setsid, 'setsid') || slave) steps.push({ kind: 'setsid' });
    if (slave) steps.push({ kind: 'controllingTerminal', fd: slave });
    steps.push({ kind: 'closeOnExecFrom', fd: 3 }, ...childFds.steps(own), ...nulls);
    if (cwd !== undefined) steps.push({ kind: 'chdir', path: cPath(cwd, 'cwd') });
    const all = steps.concat(own, identitySteps(account, group));
    return spawn({ prog: program, argv, env, preexec: all }).map((pid) => ({
      pid,
      pipes,
      master,
      slave,
    }));
  });
}
