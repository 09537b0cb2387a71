// From the options of Process.spawn and Process.run to a child.
import * as arg from '../../../base/arguments.js';
import { quote } from '../../../base/describe.js';
import { disposable } from '../../../base/disposable.js';
import { ok } from '../../../base/result.js';
import { waitingTime } from '../../../base/span.js';
import { throwInvalid } from '../../../base/throw.js';
import {
  type AsyncResult,
  callAsync,
  callComposite,
  throwIfNoEventLoop,
} from '../../../sys/async/operation.js';
import { cPath, type Path } from '../../../sys/call/bytes.js';
import { DONE, errorResult, orThrow, type SysResult } from '../../../sys/call/call.js';
import { Signal, signalNumber } from '../../../sys/call/signal.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { fchmod, fchown } from '../../../unix/fs/attributes.js';
import { fdOfStream } from '../../../unix/io/internal/fd-stream.js';
import { geteuid, getgroups } from '../../../unix/process/credentials.js';
import { ChildFds, STREAMS } from '../../../unix/process/internal/child-fds.js';
import { outsideUid } from '../../../unix/process/internal/confinement.js';
import { Keeper } from '../../../unix/process/internal/keeper.js';
import { type CheckedStep, checkStep, checkSteps } from '../../../unix/process/internal/preexec.js';
import {
  type Argument,
  argvOf,
  type EncodedProgram,
  encodeWithSearchPath,
} from '../../../unix/process/internal/program.js';
import { SpawnPlan } from '../../../unix/process/internal/spawn-plan.js';
import {
  type Identity,
  identitySteps,
  spawn,
  StartingChild,
} from '../../../unix/process/internal/spawner.js';
import type { SpawnOptions, Stdio } from '../spawn-options.js';
import {
  type Account,
  accountOf,
  accountOfAsync,
  checkPrincipal,
  groupId,
  groupIdAsync,
  hasGroupsOf,
  type Principal,
} from './account.js';
import { ChildWatcher, DEFAULT_KILL_AFTER, type Watcher } from './child-watcher.js';
import { ChildGroup, landlockSteps } from './limits.js';
import { openTerminal, type Terminal } from './terminal.js';
import { TreeWatcher } from './tree-watcher.js';

export interface Launched {
  readonly watcher: Watcher;
  /** Our end of each standard descriptor that is a pipe. */
  readonly pipes: (FileDescr | undefined)[];
  readonly terminal: Terminal | undefined;
  readonly killSignal: Signal;
  /** In nanoseconds. */
  readonly killAfter: bigint;
}

export interface Starting extends Launched {
  readonly started: AsyncResult<void>;
}

/** All that is needed to make a child, but for looking up `user` and `group`. */
interface Prepared extends Omit<Launched, 'watcher'> {
  readonly program: EncodedProgram;
  readonly steps: CheckedStep[];
  readonly user: Principal | undefined;
  readonly group: Principal | undefined;
  readonly keeper: Keeper | undefined;
  readonly watch: (pid: number) => Watcher;
}

const STDIO = ['inherit', 'pipe', 'ignore'] as const;

function giveExtras(childFds: ChildFds, fds: Readonly<Record<number, Fd>>): void {
  for (const [key, fd] of Object.entries(arg.object(fds, 'fds'))) {
    if (!/^[1-9]\d*$/.test(key))
      throwInvalid(`the keys of fds must be numbers from 3 up, not ${quote(key)}`);
    childFds.give(arg.integer(Number(key), 'each key of fds', 3, arg.INT32_MAX), fd, `fds[${key}]`);
  }
}

function prepare(
  childFds: ChildFds,
  prog: Path,
  args: readonly Argument[],
  options: SpawnOptions,
  defaults: readonly Stdio[],
): Prepared {
  const {
    cwd,
    env,
    searchPath,
    argv0,
    fds = {},
    user,
    group,
    setsid = false,
    pty = false,
    pdeathsig,
    killSignal = 'SIGTERM',
    killAfter: grace = DEFAULT_KILL_AFTER,
    preexec = [],
    tree = false,
  } = options;
  const name = cPath(prog, 'prog');
  const argv = argvOf(name, argv0, args);
  const program = encodeWithSearchPath({ prog: name, argv, env }, searchPath);
  const own = [...checkSteps(preexec), ...landlockSteps(options)];
  if (user !== undefined) checkPrincipal(user, 'user');
  if (group !== undefined) checkPrincipal(group, 'group');
  signalNumber(killSignal, 'killSignal');
  const killAfter = waitingTime(grace, 'killAfter');
  throwIfNoEventLoop(); // To reap the child.

  const terminal = pty === false ? undefined : openTerminal(childFds, pty);
  const redirections: CheckedStep[] = [];
  const pipes = STREAMS.map((stream, fd) => {
    const { [stream]: stdio = terminal?.slave ?? defaults[fd] ?? 'inherit' } = options;
    if (typeof stdio !== 'string') childFds.give(fd, fdOfStream(stdio), stream);
    else if (arg.oneOf(stdio, stream, fd === 2 ? [...STDIO, 'stdout'] : STDIO) === 'pipe')
      return childFds.pipe(fd);
    else if (stdio === 'stdout')
      redirections.push(checkStep({ kind: 'dup2', src: 1, dst: 2 }, stream));
    else if (stdio === 'ignore')
      redirections.push(
        checkStep({ kind: 'open', fd, path: '/dev/null', flags: ['O_RDWR'] }, stream),
      );
    return undefined;
  });
  giveExtras(childFds, fds);
  // So that it can open /dev/stdout. Only those who may trace a holder of a pipe can reach it at all.
  const setuid = own.findLastIndex(({ kind }) => kind === 'setuid');
  const uid = own[setuid]?.numbers?.[0];
  if (user !== undefined || uid !== undefined) {
    for (const pipe of pipes) if (pipe) orThrow(fchmod(pipe, 0o666));
  }
  if (terminal && uid !== undefined) handOver(terminal, outsideUid(own.slice(0, setuid), uid));

  const steps: CheckedStep[] = [];
  if (pdeathsig !== undefined)
    steps.push(checkStep({ kind: 'pdeathsig', signal: pdeathsig }, 'pdeathsig'));
  if (arg.boolean(setsid, 'setsid') || terminal)
    steps.push(checkStep({ kind: 'setsid' }, 'setsid'));
  if (terminal) steps.push(checkStep({ kind: 'controllingTerminal', fd: terminal.slave }, 'pty'));
  steps.push(
    checkStep({ kind: 'closeOnExecFrom', fd: 3 }, 'fds'),
    ...childFds.steps(own),
    ...redirections,
  );
  if (cwd !== undefined) steps.push(checkStep({ kind: 'chdir', path: cPath(cwd, 'cwd') }, 'cwd'));
  steps.push(...own);
  const hasTree = arg.boolean(tree, 'tree');

  const cgroup = ChildGroup.of(options);
  if (cgroup) {
    childFds.hold(disposable(cgroup.discard.bind(cgroup)));
    steps.unshift(cgroup.step);
  }
  const keeper = hasTree
    ? new Keeper(childFds, {
        killSignal: signalNumber(killSignal),
        killAfter,
        partingSignal:
          steps.findLast(({ kind }) => kind === 'pdeathsig')?.numbers?.[0] ??
          signalNumber(killSignal),
        cgroupToRemove: cgroup?.ownPath,
        changesGroup: own.some(({ kind }) => kind === 'setpgid'),
      })
    : undefined;
  const watch = (pid: number): Watcher => {
    const watcher = new ChildWatcher(pid, cgroup);
    return keeper ? new TreeWatcher(keeper, watcher) : watcher;
  };
  return { program, steps, user, group, keeper, watch, pipes, terminal, killSignal, killAfter };
}

/** So that the child can open /dev/stdout. A user that we cannot name does without. */
function handOver(terminal: Terminal, uid: number | undefined): SysResult<void> {
  const detail = 'giving the pty to user takes CAP_CHOWN';
  const owned = uid === undefined ? DONE : fchown(terminal.slave, uid, undefined);
  return owned.ok ? owned : errorResult(owned.error.errno, 'fchown', { detail });
}

/** Call it as the child is made: this process's own ids may change during the look-up. */
function identifier(
  terminal: Terminal | undefined,
  steps: readonly CheckedStep[],
): (found: Account | number) => Identity {
  const inherited = geteuid() === 0 ? undefined : orThrow(getgroups());
  return (found) => {
    if (typeof found === 'number') return { groups: undefined, gid: found, uid: undefined };
    if (terminal) orThrow(handOver(terminal, outsideUid(steps, found.uid)));
    return {
      ...found,
      groups: inherited && hasGroupsOf(found, inherited) ? undefined : found.groups,
    };
  };
}

type Request = [
  prog: Path,
  args: readonly Argument[],
  options: SpawnOptions,
  defaults: readonly Stdio[],
];

/** Blocks until the program has started. */
export function launch(...request: Request): SysResult<Launched> {
  return ChildFds.around((childFds) => {
    const { program, steps, user, group, keeper, watch, ...launched } = prepare(
      childFds,
      ...request,
    );
    const found =
      user !== undefined ? accountOf(user, group) : group === undefined ? group : groupId(group);
    const last =
      found === undefined ? [] : identitySteps(identifier(launched.terminal, steps)(found));
    const plan = new SpawnPlan(
      program,
      steps.concat(last.filter((step) => step !== undefined)),
      keeper?.tree,
    );
    return spawn(plan).map((pid) => ({ watcher: watch(pid), ...launched }));
  });
}

function whenStarted(
  child: StartingChild,
  identity: Promise<Identity> | undefined,
): AsyncResult<void> {
  let refusal: SysResult<void> | undefined;
  if (identity) {
    void callComposite('Process.run', async () => child.become(await identity)).then((result) => {
      if (result.ok) return;
      refusal = result;
      child.release();
    });
  }
  return callAsync('Process.run', (op) => {
    op.options({ ref: false });
    return child.awaitStart(op);
  }).then((result) => refusal ?? result);
}

/**
 * Makes the child at once, so that it gets the descriptors, directory and privileges of this moment, but
 * waits for nothing. `started` says how the start went, and is a success if a signal cut it short.
 */
export function launchAsync(...request: Request): SysResult<Starting> {
  return ChildFds.around((childFds) => {
    const { program, steps, user, group, keeper, watch, ...launched } = prepare(
      childFds,
      ...request,
    );
    const child = new StartingChild(
      new SpawnPlan(program, steps, keeper?.tree),
      (user ?? group) !== undefined,
    );
    const found =
      user !== undefined
        ? accountOfAsync(user, group)
        : group === undefined
          ? group
          : groupIdAsync(group);
    const started = whenStarted(child, found?.then(identifier(launched.terminal, steps)));
    return ok({ watcher: watch(child.pid), started, ...launched });
  });
}
