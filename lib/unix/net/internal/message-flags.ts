import { binding } from '../../../sys/addon/binding.js';
import { flagSet, pick } from '../../../sys/call/constants.js';

const native = binding('unix/net/send');

// prettier-ignore
const FLAGS = [
  'MSG_OOB', 'MSG_PEEK', 'MSG_DONTROUTE', 'MSG_DONTWAIT', 'MSG_WAITALL', 'MSG_MORE', 'MSG_EOR',
  'MSG_NOSIGNAL', 'MSG_CONFIRM', 'MSG_TRUNC',
] as const;

/** A flag of send(2) or recv(2). Every send has MSG_NOSIGNAL anyway. */
export type MessageFlag = (typeof FLAGS)[number];

/** Options for a call that sends or receives on a socket. */
export interface MessageOptions {
  /** Flags of send(2) or recv(2), such as MSG_PEEK; none by default. */
  flags?: readonly MessageFlag[] | undefined;
}

export const MSG = pick(native, FLAGS);
const messageFlags = flagSet(MSG);

export const flagsOf = (flags: MessageOptions['flags']): number =>
  flags === undefined ? 0 : messageFlags.encode(flags, 'flags');
