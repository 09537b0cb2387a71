import * as arg from '../../../base/arguments.js';
import type { CBytes } from '../../../sys/addon/types.js';
import { cPath, type Path } from '../../../sys/call/bytes.js';
import { accountId } from '../../../sys/call/ids.js';
import { type Signal, signalNumber } from '../../../sys/call/signal.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';
import { encodeOpenFlags, permission } from '../../fs/open.js';
import { O, type OpenFlag } from '../../io/descriptors.js';
import { limitValue, type Resource, resources } from '../rlimit.js';
import { cpuMask, policies, type Policy } from '../scheduler.js';

/**
 * One thing for a child to do before it starts its program. Numbers are the child's descriptors as
 * earlier steps left them.
 */
export type PreexecStep =
  /** `dst` stays open in the program, even where it is the same as `src`. */
  | { kind: 'dup2'; src: Fd; dst: number }
  | { kind: 'close'; fd: Fd }
  | { kind: 'open'; fd: number; path: Path; flags: readonly OpenFlag[]; perm?: number | undefined }
  /** Closes `fd` and every higher descriptor. */
  | { kind: 'closeFrom'; fd: number }
  /** Marks `fd` and every higher descriptor close-on-exec, so that later steps can still use them. */
  | { kind: 'closeOnExecFrom'; fd: number }
  | { kind: 'chdir'; path: Path }
  /** Also moves to the new root. */
  | { kind: 'chroot'; path: Path }
  | { kind: 'umask'; mask: number }
  | { kind: 'setsid' }
  /** 0, the default, starts a new group. */
  | { kind: 'setpgid'; pgid?: number | undefined }
  /** Needs `setsid` first. */
  | { kind: 'controllingTerminal'; fd: Fd }
  /** Sent when this process ends. Later steps cannot clear it, but a set-user-id program does. */
  | { kind: 'pdeathsig'; signal: Signal }
  | { kind: 'signalIgnore'; signal: Signal }
  | { kind: 'signalDefault'; signal: Signal }
  | { kind: 'signalMask'; signals: readonly Signal[] }
  | { kind: 'rlimit'; resource: Resource; cur: number; max: number }
  | { kind: 'nice'; increment: number }
  | { kind: 'scheduler'; policy: Policy; priority?: number | undefined }
  | { kind: 'affinity'; cpus: readonly number[] }
  | { kind: 'setgroups'; gids: readonly number[] }
  /** This and `setuid` set the real, effective and saved id. */
  | { kind: 'setgid'; gid: number }
  /** Unless `uid` is 0, the program gets no capabilities. */
  | { kind: 'setuid'; uid: number }
  | { kind: 'noNewPrivs' };

type Kind = PreexecStep['kind'];
type StepOf<K extends Kind> = Extract<PreexecStep, { kind: K }>;

/** A checked step. Its descriptor is borrowed last, after every getter has run. */
export interface CheckedStep {
  readonly kind: Kind;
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
}

type Encoded = Omit<CheckedStep, 'kind' | 'origin'>;

type Encoder<K extends Kind> = readonly [
  keys: readonly (keyof StepOf<K> & string)[],
  encode: (step: StepOf<K>) => Encoded,
];

const natural = (value: number, name: string): number => arg.integer(value, name, 0, arg.INT32_MAX);

const withSignal = ({ signal }: { signal: Signal }): Encoded => ({
  numbers: [signalNumber(signal)],
  shown: String(signal),
});

const ENCODERS: { readonly [K in Kind]: Encoder<K> } = {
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
      return { bytes: new Uint8Array(ids.buffer), shown: ids.slice(0, 16).join(', ') };
    },
  ],
  setgid: [['gid'], ({ gid }) => ({ numbers: [accountId(gid, 'gid')] })],
  setuid: [['uid'], ({ uid }) => ({ numbers: [accountId(uid, 'uid')] })],
  noNewPrivs: [[], () => ({})],
};

const KINDS = Object.keys(ENCODERS) as Kind[];

export function checkStep<K extends Kind>(step: StepOf<K>, origin: string): CheckedStep {
  const name = 'each of preexec';
  const kind = arg.oneOf(arg.object(step, name).kind, `the kind of ${name}`, KINDS) as K;
  const [keys, encode] = ENCODERS[kind];
  return { kind, origin, ...encode(arg.record(step, `a ${kind} step`, ['kind', ...keys])) };
}

export function checkSteps(steps: readonly PreexecStep[]): CheckedStep[] {
  let index = 0;
  return arg.list(steps, 'preexec', (step) => checkStep(step, `preexec step ${index++}`));
}

export type NativeStep = [kind: Kind, numbers: number[], bytes: CBytes];

export function encodeStep(step: CheckedStep): NativeStep {
  const { kind, numbers = [], path, bytes } = step;
  const lent = 'fd' in step ? [borrow(step.fd as Fd, `the descriptor of a ${kind} step`)] : [];
  return [kind, [...lent, ...numbers], path ?? bytes ?? ''];
}
