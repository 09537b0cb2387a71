// The steps that a user can ask of a child. preexec.ts checks and encodes them.
import type { Path } from '../../../sys/call/bytes.js';
import type { Signal } from '../../../sys/call/signal.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import type { OpenFlag } from '../../io/descriptors.js';
import type { Resource } from '../rlimit.js';
import type { Policy } from '../scheduler.js';
import type { Capability } from './capability-names.js';
import type { IdRange, LandlockRules, NamespaceFlag } from './confinement.js';

/**
 * One thing for a child to do before it starts its program. Numbers are the child's descriptors as
 * earlier steps left them.
 */
export type PreexecStep =
  | {
      /** Copies a descriptor. The copy stays open in the program, even if `dst` is `src`. */
      kind: 'dup2';
      /** The descriptor to copy. */
      src: Fd;
      /** The number that the copy gets, closing whatever had it. */
      dst: number;
    }
  | {
      /** Closes one descriptor in the child. */
      kind: 'close';
      /** The descriptor to close. */
      fd: Fd;
    }
  | {
      /** Opens a file, as a shell's redirection does. */
      kind: 'open';
      /** The number that it gets, closing whatever had it. */
      fd: number;
      /** The file, relative to the child's working directory. */
      path: Path;
      /** Flags of open(2). It stays open in the program unless they have O_CLOEXEC. */
      flags: readonly OpenFlag[];
      /** A new file's permissions, before the umask; 0o644 by default. */
      perm?: number | undefined;
    }
  | {
      /** Closes `fd` and every higher descriptor. */
      kind: 'closeFrom';
      /** The lowest to close. */
      fd: number;
    }
  | {
      /** Marks `fd` and every higher descriptor close-on-exec. Later steps can still use them. */
      kind: 'closeOnExecFrom';
      /** The lowest to mark. */
      fd: number;
    }
  | {
      /** Changes the working directory. See chdir(2). */
      kind: 'chdir';
      /** The new working directory. */
      path: Path;
    }
  | {
      /** Changes the root directory, and moves to it. See chroot(2). */
      kind: 'chroot';
      /** The new root, in which the program must be. */
      path: Path;
    }
  | {
      /** Sets the permissions that are withheld from new files. See umask(2). */
      kind: 'umask';
      /** The bits to withhold, such as 0o022. */
      mask: number;
    }
  | {
      /** Starts a session with no terminal, so Ctrl-C no longer reaches it. See setsid(2). */
      kind: 'setsid';
    }
  | {
      /** Moves it to another process group. See setpgid(2). */
      kind: 'setpgid';
      /** The group to join. 0, the default, starts a new one. */
      pgid?: number | undefined;
    }
  | {
      /** Gives its session a controlling terminal. It needs a `setsid` step first. */
      kind: 'controllingTerminal';
      /** The terminal, such as a pty's slave. */
      fd: Fd;
    }
  | {
      /**
       * Signals it when this process ends. Later steps cannot clear that, but a set-user-id program
       * does.
       */
      kind: 'pdeathsig';
      /** The signal that it gets. */
      signal: Signal;
    }
  | {
      /** Has the program start with a signal ignored, as `nohup` does. */
      kind: 'signalIgnore';
      /** The signal to ignore. */
      signal: Signal;
    }
  | {
      /** Gives a signal its default action, which undoes `signalIgnore`. */
      kind: 'signalDefault';
      /** The signal to reset. */
      signal: Signal;
    }
  | {
      /** Has the program start with signals blocked. Without this step, none is. */
      kind: 'signalMask';
      /** All the signals to block. */
      signals: readonly Signal[];
    }
  | {
      /** Sets a resource limit, as `ulimit` does. See setrlimit(2). */
      kind: 'rlimit';
      /** What to limit. Its unit is bytes, seconds or a count. */
      resource: Resource;
      /** The soft limit, which the kernel enforces. `Infinity` is none. */
      cur: number;
      /** The hard limit, up to which `cur` may be raised. Raising this takes CAP_SYS_RESOURCE. */
      max: number;
    }
  | {
      /** Changes its share of the CPU. See nice(2). */
      kind: 'nice';
      /** What to add to its nice value. More gets less CPU, and below 0 takes a privilege. */
      increment: number;
    }
  | {
      /** Sets its scheduling policy. See sched(7). */
      kind: 'scheduler';
      /** The policy. SCHED_FIFO and SCHED_RR take a privilege. */
      policy: Policy;
      /** From 1 to 99 for SCHED_FIFO and SCHED_RR. For the others it must be 0, the default. */
      priority?: number | undefined;
    }
  | {
      /** Confines it to some CPUs, as `taskset` does. */
      kind: 'affinity';
      /** The CPUs that it may use, counted from 0. */
      cpus: readonly number[];
    }
  | {
      /** Sets its supplementary groups. Put it before `setuid`. */
      kind: 'setgroups';
      /** All the groups, by id. */
      gids: readonly number[];
    }
  | {
      /** Sets its real, effective and saved group id. Put it before `setuid`. */
      kind: 'setgid';
      /** The new group id. */
      gid: number;
    }
  | {
      /** Sets its real, effective and saved user id. */
      kind: 'setuid';
      /**
       * The new user id. Unless it is 0, the program gets no capabilities but those that a
       * `capabilities` step keeps.
       */
      uid: number;
    }
  | {
      /** Stops it and its descendants from gaining privileges, as through `sudo`. */
      kind: 'noNewPrivs';
    }
  | {
      /** Moves it to new namespaces. See unshare(2). */
      kind: 'unshare';
      /** The kinds to make. A new pid namespace is for the program's children. */
      flags: readonly NamespaceFlag[];
      /**
       * The users of a new user namespace. By default the child's own stands for itself, and there
       * is no other. A map only renames: the child keeps its own user's rights until `user` or a
       * `setuid` step changes it.
       */
      uidMap?: readonly IdRange[] | undefined;
      /** As `uidMap`, for groups. */
      gidMap?: readonly IdRange[] | undefined;
      /**
       * Brings up `lo` in a new network namespace, so that the child can talk to itself. False by
       * default.
       */
      loopback?: boolean | undefined;
    }
  | {
      /** Joins namespaces that exist. See setns(2). */
      kind: 'setns';
      /** An open file of /proc/PID/ns, or a pidfd. */
      fd: Fd;
      /** For a pidfd, which of its process's namespaces. For a file, the kind that it must be. */
      flags?: readonly NamespaceFlag[] | undefined;
    }
  | {
      /** Joins a cgroup of version 2. */
      kind: 'cgroup';
      /** Its directory, such as a `Cgroup`'s `path`. */
      path: Path;
    }
  | ({
      /** Denies all other access to files, to later steps too. It also does `noNewPrivs`. */
      kind: 'landlock';
    } & LandlockRules)
  | {
      /**
       * Sets the program's capabilities, whichever user it runs as. It acts after all other steps.
       */
      kind: 'capabilities';
      /** The capabilities that it gets. It gets no others. */
      keep: readonly Capability[];
    };
