import { binding } from '../../../sys/addon/binding.js';
import { enumeration, pick } from '../../../sys/call/constants.js';
import { type Signal, signalOf } from '../../../sys/call/signal.js';

const native = binding('linux/process/signals');

// prettier-ignore
const CODES = [
  'SI_USER', 'SI_QUEUE', 'SI_TKILL', 'SI_KERNEL', 'SI_TIMER', 'SI_MESGQ', 'SI_ASYNCIO', 'SI_SIGIO',
] as const;

// prettier-ignore
const CHILD_CODES = [
  'CLD_EXITED', 'CLD_KILLED', 'CLD_DUMPED', 'CLD_TRAPPED', 'CLD_STOPPED', 'CLD_CONTINUED',
] as const;

/** Why a signal was sent: its `si_code`, or the number where that has no name. See sigaction(2). */
export type SignalCode = (typeof CODES)[number] | (typeof CHILD_CODES)[number] | number;

/** One signal that has arrived. A field that its `code` does not carry is `undefined`. */
export interface SignalInfo {
  /** The signal's name, or its number for a real-time one. */
  signal: Signal;
  /** The sender, or the child for a `CLD_` code. 0 for one outside this pid namespace. */
  pid: number | undefined;
  /** That process's real user. The kernel does not check `pid` and `uid` for `'SI_QUEUE'`. */
  uid: number | undefined;
  /** `'SI_USER'` from kill, `'SI_QUEUE'` from sigqueue, `'SI_KERNEL'` from a terminal, and so on. */
  code: SignalCode;
  /** The integer that came with a queued signal, or with that of a timer or message queue. */
  value: number | undefined;
  /** Only for a `CLD_` code: the exit code for `'CLD_EXITED'`, and otherwise the signal. */
  status?: number | Signal;
}

const codes = enumeration(pick(native, CODES));
const childCodes = enumeration(pick(native, CHILD_CODES));

const WITH_SENDER: readonly SignalCode[] = [
  'SI_USER',
  'SI_QUEUE',
  'SI_TKILL',
  'SI_MESGQ',
  'SI_ASYNCIO',
];
const WITH_VALUE: readonly SignalCode[] = ['SI_QUEUE', 'SI_TIMER', 'SI_MESGQ', 'SI_ASYNCIO'];

/** Where the addon puts a signal's number, code, pid, uid, and value or status. */
export const record: Int32Array = new Int32Array(5);

export function infoInRecord(): SignalInfo {
  const [number = 0, cause = 0, pid = 0, user = 0, value = 0] = record;
  const [signal, uid] = [signalOf(number), user >>> 0];
  const change = signal === 'SIGCHLD' ? childCodes.decode(cause) : undefined;
  if (change !== undefined) {
    const status = change === 'CLD_EXITED' ? value : signalOf(value);
    return { signal, pid, uid, code: change, value: undefined, status };
  }
  const code = codes.decode(cause) ?? cause;
  const hasSender = WITH_SENDER.includes(code);
  return {
    signal,
    pid: hasSender ? pid : undefined,
    uid: hasSender ? uid : undefined,
    code,
    value: WITH_VALUE.includes(code) ? value : undefined,
  };
}
