// A terminal's settings. Whatever has no field here is left as the terminal has it.
import * as arg from '../../base/arguments.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import { binding } from '../../sys/addon/binding.js';
import { call, orThrow, type SysResult, valueResult, voidResult } from '../../sys/call/call.js';
import { enumeration, pick } from '../../sys/call/constants.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';

type Settings = [flags: number[], ispeed: number, ospeed: number, characters: number[]];

// The input, output, control and local flags, in the addon's order.
// prettier-ignore
const FLAGS = [
  ['ignbrk', 'brkint', 'ignpar', 'parmrk', 'inpck', 'istrip', 'inlcr', 'igncr', 'icrnl', 'ixon', 'ixoff', 'iutf8'],
  ['opost'],
  ['cread', 'parenb', 'parodd', 'hupcl', 'clocal'],
  ['isig', 'icanon', 'noflsh', 'echo', 'echoe', 'echok', 'echonl'],
] as const;
const CONTROL = 2;
const CHARACTERS = [
  'vintr',
  'vquit',
  'verase',
  'vkill',
  'veof',
  'veol',
  'vmin',
  'vtime',
  'vstart',
  'vstop',
] as const;

type Flag = (typeof FLAGS)[number][number];
type Character = (typeof CHARACTERS)[number];

const native = binding('unix/system/termios');

const speeds = enumeration<string>(binding('unix/system/termios#speeds'));

/** A terminal's settings, named as in termios(3). Control characters are bytes, and 0 is none. */
export type TerminalIo = {
  /** Ignores a break on the line. */
  ignbrk: boolean;
  /** Has a break drop what is queued and send SIGINT. */
  brkint: boolean;
  /** Ignores bytes with a framing or parity error. */
  ignpar: boolean;
  /** Puts the bytes 0xff and 0 before one with such an error, which is otherwise read as 0. */
  parmrk: boolean;
  /** Checks the parity of input. */
  inpck: boolean;
  /** Clears the eighth bit of each byte of input. */
  istrip: boolean;
  /** Turns LF into CR on input. */
  inlcr: boolean;
  /** Drops CR from input. */
  igncr: boolean;
  /** Turns CR into LF on input, so that Enter ends a line. */
  icrnl: boolean;
  /** Lets `vstop` and `vstart` stop and restart output. */
  ixon: boolean;
  /** Sends `vstop` and `vstart` to the other end as the input queue fills and empties. */
  ixoff: boolean;
  /** Takes input for UTF-8, so that `verase` removes a whole character. */
  iutf8: boolean;
  /** Processes output, which usually turns LF into CRLF. */
  opost: boolean;
  /** Bits per second out; -1 for a rate that is not a standard one. */
  obaud: number;
  /** Bits per second in, which the C library may tie to `obaud`. */
  ibaud: number;
  /** Bits in a character, 5 to 8. */
  csize: number;
  /** Stop bits, 1 or 2. */
  cstopb: number;
  /** Turns the receiver on. */
  cread: boolean;
  /** Adds a parity bit to output, and expects one on input. */
  parenb: boolean;
  /** Makes the parity odd instead of even. */
  parodd: boolean;
  /** Hangs up the line when the last process closes it. */
  hupcl: boolean;
  /** Ignores the modem's control lines. */
  clocal: boolean;
  /** Has `vintr`, `vquit` and Ctrl-Z send their signals. */
  isig: boolean;
  /** Gives input a line at a time, after editing. Without it, `vmin` and `vtime` decide. */
  icanon: boolean;
  /** Keeps queued input and output when a character sends a signal. */
  noflsh: boolean;
  /** Shows what is typed. Turn it off to read a password. */
  echo: boolean;
  /** With `icanon`, has `verase` rub out the character on the screen. */
  echoe: boolean;
  /** With `icanon`, shows that `vkill` has dropped the line. */
  echok: boolean;
  /** With `icanon`, shows a newline even without `echo`. */
  echonl: boolean;
  /** The character that sends SIGINT, usually Ctrl-C (3). */
  vintr: number;
  /** The character that sends SIGQUIT, usually Ctrl-\ (28). */
  vquit: number;
  /** The character that erases the one before, usually DEL (127). */
  verase: number;
  /** The character that erases the line, usually Ctrl-U (21). */
  vkill: number;
  /** The character that ends input, usually Ctrl-D (4). */
  veof: number;
  /** A character that ends a line as LF does; usually none. */
  veol: number;
  /** Without `icanon`, how many bytes a read waits for. */
  vmin: number;
  /** Without `icanon`, how long a read waits for the next byte, in tenths of a second. */
  vtime: number;
  /** The character that restarts output, usually Ctrl-Q (17). */
  vstart: number;
  /** The character that stops output, usually Ctrl-S (19). */
  vstop: number;
};

/** When new settings apply: now, once output has gone, or then and with unread input dropped. */
export type SetattrWhen = 'TCSANOW' | 'TCSADRAIN' | 'TCSAFLUSH';

const whens = enumeration<SetattrWhen>(pick(native, ['TCSANOW', 'TCSADRAIN', 'TCSAFLUSH']));
const KEYS = [...FLAGS.flat(), ...CHARACTERS, 'obaud', 'ibaud', 'csize', 'cstopb'] as const;
const SIZES = [native.CS5, native.CS6, native.CS7, native.CS8];

const constant = (name: Flag | Character): number =>
  native[name.toUpperCase() as Uppercase<Flag | Character>];
const baudOf = (speed: number): number => Number(speeds.decode(speed)?.slice(1) ?? -1);

function decode([flags, ispeed, ospeed, characters]: Settings): TerminalIo {
  const control = flags[CONTROL] ?? 0;
  return {
    ...Object.fromEntries(
      FLAGS.flatMap((names, word) =>
        names.map((name) => [name, ((flags[word] ?? 0) & constant(name)) !== 0]),
      ),
    ),
    obaud: baudOf(ospeed),
    ibaud: baudOf(ispeed),
    csize: 5 + SIZES.indexOf(control & native.CSIZE),
    cstopb: control & native.CSTOPB ? 2 : 1,
    ...Object.fromEntries(CHARACTERS.map((name) => [name, characters[constant(name)]])),
  } as TerminalIo;
}

function speedOf(baud: number | undefined, name: string, present: number): number {
  if (baud === undefined || arg.int32(baud, name) === baudOf(present)) return present;
  return speeds.names.includes(`B${baud}`)
    ? speeds.encode(`B${baud}`, name)
    : throwInvalid(`${name} must be a standard rate, such as 9600, not ${baud}`);
}

function change(
  [flags, ispeed, ospeed, characters]: Settings,
  wanted: Partial<TerminalIo>,
): Settings {
  const put = (word: number, mask: number, bits: number): void => {
    flags[word] = ((flags[word] ?? 0) & ~mask) | (bits & mask);
  };
  for (const [word, names] of FLAGS.entries()) {
    for (const name of names) {
      if (wanted[name] !== undefined)
        put(word, constant(name), arg.boolean(wanted[name], name) ? ~0 : 0);
    }
  }
  for (const name of CHARACTERS) {
    if (wanted[name] !== undefined)
      characters[constant(name)] = arg.integer(wanted[name], name, 0, 255);
  }
  const { csize, cstopb, ibaud, obaud } = wanted;
  if (csize !== undefined)
    put(CONTROL, native.CSIZE, SIZES[arg.integer(csize, 'csize', 5, 8) - 5] ?? 0);
  if (cstopb !== undefined)
    put(CONTROL, native.CSTOPB, arg.integer(cstopb, 'cstopb', 1, 2) === 2 ? ~0 : 0);
  return [flags, speedOf(ibaud, 'ibaud', ispeed), speedOf(obaud, 'obaud', ospeed), characters];
}

/** A terminal's settings. See tcgetattr(3). */
export function tcgetattr(fd: Fd): SysResult<TerminalIo> {
  return call('Unix.TerminalIo.tcgetattr', () => {
    const number = borrow(fd);
    return valueResult(native.get(number), 'tcgetattr', number).map(decode);
  });
}

/** Changes the settings that are given, and no others. All but `'TCSANOW'` can block. See tcsetattr(3). */
export function tcsetattr(
  fd: Fd,
  when: SetattrWhen,
  attributes: Partial<TerminalIo>,
): SysResult<void> {
  return call('Unix.TerminalIo.tcsetattr', () => {
    const [action, wanted] = [
      whens.encode(when, 'when'),
      { ...arg.record(attributes, 'attributes', KEYS) },
    ];
    const number = borrow(fd);
    const present = orThrow(valueResult(native.get(number), 'tcsetattr', number));
    return voidResult(native.set(number, action, change(present, wanted)), 'tcsetattr', number);
  });
}

// prettier-ignore
const OFF_WHEN_RAW = [
  'ignbrk', 'brkint', 'parmrk', 'istrip', 'inlcr', 'igncr', 'icrnl', 'ixon', 'opost', 'echo', 'echonl',
  'icanon', 'isig', 'parenb',
];

/** A copy of some settings under which every byte passes at once and unchanged. See cfmakeraw(3). */
export function makeRaw(attributes: TerminalIo): TerminalIo {
  const given = callPlain('Unix.TerminalIo.makeRaw', () =>
    arg.record(attributes, 'attributes', KEYS),
  );
  return {
    ...given,
    ...Object.fromEntries(OFF_WHEN_RAW.map((name) => [name, false])),
    csize: 8,
    vmin: 1,
    vtime: 0,
  };
}
