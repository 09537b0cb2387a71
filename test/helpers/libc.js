// What tests need to run on glibc and on musl alike.
import { readFileSync } from 'node:fs';

export const MUSL = /ld-musl|linux-musl/.test(readFileSync('/proc/self/maps', 'utf8'));

const FILTER = `
import ctypes, errno, os, struct, sys
name, call, argument, among, wanted, *command = sys.argv[1:]
LOAD, AND, IF_EQUAL, RETURN = 0x20, 0x54, 0x15, 0x06
rules = [(LOAD, 0, 0, 0), (IF_EQUAL, 0, 4, int(call)),
         (LOAD, 0, 0, 16 + 8 * int(argument)), (AND, 0, 0, int(among)), (IF_EQUAL, 0, 1, int(wanted)),
         (RETURN, 0, 0, 0x50000 | getattr(errno, name)), (RETURN, 0, 0, 0x7fff0000)]
code = ctypes.create_string_buffer(b''.join(struct.pack('HBBI', *rule) for rule in rules))
prctl, word = ctypes.CDLL(None).prctl, ctypes.c_ulong
assert prctl(38, word(1), word(0), word(0), word(0)) == 0  # PR_SET_NO_NEW_PRIVS
assert prctl(22, word(2), struct.pack('HP', len(rules), ctypes.addressof(code))) == 0  # A filter
os.execvp(command[0], command)`;

/** A wrapper under which system call number `call` fails if the bits `among` of an argument are `wanted`. */
export function refusingCall(errno, call, { argument = 0, among = 0, wanted = 0 } = {}) {
  return ['python3', '-c', FILTER, errno, ...[call, argument, among, wanted].map(String)];
}

/**
 * A wrapper under which clone(2) fails for a child, or with `sharing` only for one that would share
 * our memory. strace cannot tell those from a thread, which musl starts with the same call.
 */
export function refusingChildren(errno, { sharing = false } = {}) {
  const [CLONE_VM, CLONE_THREAD] = [0x100, 0x10000];
  const wanted = sharing ? CLONE_VM : 0;
  const clone = { x64: 56, arm64: 220 }[process.arch];
  return refusingCall(errno, clone, { among: wanted | CLONE_THREAD, wanted });
}
