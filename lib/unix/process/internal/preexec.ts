import * as arg from '../../../base/arguments.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { cPath } from '../../../sys/call/bytes.js';
import type { ErrorCode } from '../../../sys/call/errno.js';
import { accountId } from '../../../sys/call/ids.js';
import { type Signal, signalNumber } from '../../../sys/call/signal.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';
import { encodeOpenFlags, permission } from '../../fs/open.js';
import { O } from '../../io/descriptors.js';
import { limitValue, resources } from '../rlimit.js';
import { cpuMask, policies } from '../scheduler.js';
import * as confining from './confinement.js';
import type { LandlockRules } from './confinement.js';
import type { PreexecStep } from './preexec-step.js';

type Kind = PreexecStep['kind'];
export type StepOf<K extends Kind> = Extract<PreexecStep, { kind: K }>;

/** A checked step. Its descriptor is borrowed last, after every getter has run. */
export interface CheckedStep {
  readonly kind: Kind;
  /** What the addon calls it, where it is one of several that a step became. */
  readonly nativeKind?: string;
  /** What the caller wrote to get it, for an error message: an option, or a place in `preexec`. */
  readonly origin: string;
  readonly fd?: Fd;
  /** Whose descriptor `fd` is, or is a copy of, where that is another object. */
  readonly lender?: Fd;
  readonly numbers?: number[];
  readonly path?: CBytes;
  readonly bytes?: Uint8Array;
  /** Its arguments for an error message, where they are not just the numbers or the path. */
  readonly shown?: string;
  /** What its errors are likely to mean. */
  readonly hints?: Readonly<Partial<Record<ErrorCode, string>>>;
}

export type EncodedStep = Omit<CheckedStep, 'kind' | 'origin'>;

/** Those that the addon takes as one step. */
type SingleKind = Exclude<Kind, 'landlock'>;

type Encoder<K extends Kind> = readonly [
  keys: readonly (keyof StepOf<K> & string)[],
  encode: (step: StepOf<K>) => EncodedStep,
];

const natural = (value: number, name: string): number => arg.integer(value, name, 0, arg.INT32_MAX);

const withSignal = ({ signal }: { signal: Signal }): EncodedStep => ({
  numbers: [signalNumber(signal)],
  shown: String(signal),
});

const ID_HINTS = { EINVAL: "the child's user namespace does not map that id" };
const SETGROUPS_HINTS = {
  EPERM: "it takes CAP_SETGID, and a user namespace must map more than its maker's ids",
};

const ENCODERS: { readonly [K in SingleKind]: Encoder<K> } = {
  dup2: [['src', 'dst'], ({ src, dst }) => ({ fd: src, numbers: [natural(dst, 'dst')] })],
  close: [['fd'], ({ fd }) => ({ fd })],
  open: [
    ['fd', 'path', 'flags', 'perm'],
    ({ fd, path, flags, perm = 0o644 }) => {
      const bits = encodeOpenFlags(flags) & (flags.includes('O_CLOEXEC') ? ~0 : ~O.O_CLOEXEC);
      return {
        numbers: [natural(fd, 'fd'), bits, permission(perm)],
        path: cPath(path),
        shown: `${fd}`,
      };
    },
  ],
  closeFrom: [['fd'], ({ fd }) => ({ numbers: [natural(fd, 'fd')] })],
  closeOnExecFrom: [['fd'], ({ fd }) => ({ numbers: [natural(fd, 'fd')] })],
  chdir: [['path'], ({ path }) => ({ path: cPath(path) })],
  chroot: [['path'], ({ path }) => ({ path: cPath(path) })],
  umask: [['mask'], ({ mask }) => ({ numbers: [arg.integer(mask, 'mask', 0, 0o777)] })],
  setsid: [[], () => ({})],
  setpgid: [['pgid'], ({ pgid = 0 }) => ({ numbers: [natural(pgid, 'pgid')] })],
  controllingTerminal: [['fd'], ({ fd }) => ({ fd })],
  pdeathsig: [['signal'], withSignal],
  signalIgnore: [['signal'], withSignal],
  signalDefault: [['signal'], withSignal],
  signalMask: [
    ['signals'],
    ({ signals }) => ({ numbers: arg.list(signals, 'signals', signalNumber) }),
  ],
  rlimit: [
    ['resource', 'cur', 'max'],
    ({ resource, cur, max }) => ({
      numbers: [
        resources.encode(resource, 'resource'),
        limitValue(cur, 'cur'),
        limitValue(max, 'max'),
      ],
      shown: `${resource}, ${cur}, ${max}`,
    }),
  ],
  nice: [
    ['increment'],
    ({ increment }) => ({ numbers: [arg.integer(increment, 'increment', -40, 40)] }),
  ],
  scheduler: [
    ['policy', 'priority'],
    ({ policy, priority = 0 }) => ({
      numbers: [policies.encode(policy, 'policy'), natural(priority, 'priority')],
      shown: `${policy}, ${priority}`,
    }),
  ],
  affinity: [
    ['cpus'],
    ({ cpus }) => ({ bytes: cpuMask(cpus, 'cpus'), shown: cpus.slice(0, 16).join(', ') }),
  ],
  setgroups: [
    ['gids'],
    ({ gids }) => {
      const ids = Uint32Array.from(arg.list(gids, 'gids', accountId));
      const shown = ids.slice(0, 16).join(', ');
      return { bytes: new Uint8Array(ids.buffer), shown, hints: SETGROUPS_HINTS };
    },
  ],
  setgid: [['gid'], ({ gid }) => ({ numbers: [accountId(gid, 'gid')], hints: ID_HINTS })],
  setuid: [['uid'], ({ uid }) => ({ numbers: [accountId(uid, 'uid')], hints: ID_HINTS })],
  noNewPrivs: [[], () => ({})],
  unshare: [['flags', 'uidMap', 'gidMap', 'loopback'], confining.unshare],
  setns: [['fd', 'flags'], confining.setns],
  cgroup: [['path'], confining.cgroup],
  capabilities: [['keep'], confining.keepCapabilities],
};

const KINDS = [...Object.keys(ENCODERS), 'landlock'] as Kind[];

function checkAs<K extends SingleKind>(kind: K, step: StepOf<K>, origin: string): CheckedStep {
  const [keys, encode] = ENCODERS[kind];
  return { kind, origin, ...encode(arg.record(step, `a ${kind} step`, ['kind', ...keys])) };
}

/** For a step of the library's own making. */
export function checkStep<K extends SingleKind>(step: StepOf<K>, origin: string): CheckedStep {
  return checkAs((step as { kind: K }).kind, step, origin);
}

/** The keys of `rules` must have been checked. */
export function checkLandlock(rules: LandlockRules, origin: string): CheckedStep[] {
  return confining.landlock(rules).map((part) => ({ kind: 'landlock', origin, ...part }));
}

export function checkSteps(steps: readonly PreexecStep[]): CheckedStep[] {
  let index = 0;
  const checked = arg.list(steps, 'preexec', (step, name) => {
    const origin = `preexec step ${index++}`;
    const kind = arg.oneOf(arg.object(step, name).kind, `the kind of ${name}`, KINDS);
    if (kind !== 'landlock') return checkAs(kind, step as StepOf<SingleKind>, origin);
    const keys = ['kind', ...confining.LANDLOCK_KEYS] as const;
    return checkLandlock(arg.record(step as StepOf<'landlock'>, 'a landlock step', keys), origin);
  });
  // What there is to keep depends on the user namespace that the other steps end in.
  const isLast = ({ kind }: CheckedStep): number => Number(kind === 'capabilities');
  return checked.flat().sort((a, b) => isLast(a) - isLast(b));
}

export type NativeStep = [kind: string, numbers: number[], bytes: CBytes];

export function encodeStep(step: CheckedStep): NativeStep {
  const { kind, nativeKind = kind, numbers = [], path, bytes } = step;
  const lent = 'fd' in step ? [borrow(step.fd as Fd, `the descriptor of a ${kind} step`)] : [];
  return [nativeKind, [...lent, ...numbers], path ?? bytes ?? ''];
}
