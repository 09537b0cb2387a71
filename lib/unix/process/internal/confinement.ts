// The steps that confine a child, as native/unix/process/internal/confining-steps.h takes them.
import * as arg from '../../../base/arguments.js';
import { throwInvalid } from '../../../base/throw.js';
import { binding } from '../../../sys/addon/binding.js';
import { cPath, type Path } from '../../../sys/call/bytes.js';
import { flagSet, pick } from '../../../sys/call/constants.js';
import { accountId } from '../../../sys/call/ids.js';
import { capabilities } from './capability-names.js';
import type { CheckedStep, EncodedStep, StepOf } from './preexec.js';

const native = binding('unix/process/internal/confinement');

// prettier-ignore
const NAMESPACES = [
  'CLONE_NEWUSER', 'CLONE_NEWNET', 'CLONE_NEWNS', 'CLONE_NEWIPC', 'CLONE_NEWUTS', 'CLONE_NEWPID',
  'CLONE_NEWCGROUP', 'CLONE_NEWTIME',
] as const;

/** A kind of namespace. See namespaces(7). */
export type NamespaceFlag = (typeof NAMESPACES)[number];

/** One line of a user namespace's map of ids. See user_namespaces(7). */
export interface IdRange {
  /** The first id, as the child sees it. */
  inside: number;
  /** The same id, as this process sees it. */
  outside: number;
  /** How many ids; 1 by default. */
  count?: number | undefined;
}

/** All that a child may do with files, and with TCP. See landlock(7). */
export interface LandlockRules {
  /** The files and directory trees that it may read and run, among them its own program and libraries. */
  read?: readonly Path[] | undefined;
  /**
   * The files and directory trees that it may also change. Even `/dev/null` is denied unless it is
   * here.
   */
  write?: readonly Path[] | undefined;
  /** The TCP ports that it may connect to; any by default. It needs Linux 6.7. */
  connect?: readonly number[] | undefined;
  /** The TCP ports that it may bind, with 0 for one of the kernel's choice; any by default. It needs Linux 6.7. */
  bind?: readonly number[] | undefined;
}

export const LANDLOCK_KEYS = ['read', 'write', 'connect', 'bind'] as const;

const namespaces = flagSet(pick(native, NAMESPACES));

type Line = [inside: number, outside: number, count: number];

function idMap(ranges: readonly IdRange[] | undefined, name: string): number[] {
  if (ranges === undefined) return [];
  const lines = arg.list(ranges, name, (range, each): Line => {
    const { inside, outside, count = 1 } = arg.record(range, each, ['inside', 'outside', 'count']);
    const firsts = [accountId(inside, 'inside'), accountId(outside, 'outside')] as const;
    return [...firsts, arg.integer(count, 'count', 1, arg.UINT32_MAX - Math.max(...firsts))];
  });
  if (lines.length === 0) throwInvalid(`${name} must have a range in it`);
  if (lines.length > 340 || lines.flat().join(' ').length >= 4095)
    throwInvalid(`${name} has more ranges than the kernel takes`);
  for (const side of [0, 1] as const) {
    let end = 0;
    for (const line of lines.toSorted((a, b) => a[side] - b[side])) {
      if (line[side] < end) throwInvalid(`${name} has the id ${line[side]} in two ranges`);
      end = line[side] + line[2];
    }
  }
  return lines.flat();
}

const NOT_ALLOWED_HERE = 'a container, a chroot or a security policy may forbid user namespaces';

/** Its numbers are the flags, `loopback`, how many numbers `uidMap` has, and the two maps. */
export function unshare({
  flags,
  uidMap,
  gidMap,
  loopback = false,
}: StepOf<'unshare'>): EncodedStep {
  const bits = namespaces.encode(flags, 'flags');
  const [uids, gids] = [idMap(uidMap, 'uidMap'), idMap(gidMap, 'gidMap')];
  const hasMaps = uids.length + gids.length > 0;
  const newUser = (bits & native.CLONE_NEWUSER) !== 0;
  if (hasMaps && !newUser) throwInvalid('uidMap and gidMap need CLONE_NEWUSER in flags');
  if (arg.boolean(loopback, 'loopback') && (bits & native.CLONE_NEWNET) === 0)
    throwInvalid('loopback needs CLONE_NEWNET in flags');
  const mapping = hasMaps ? "mapping others' ids takes CAP_SETUID and CAP_SETGID, and " : '';
  return {
    numbers: [bits, Number(loopback), uids.length, ...uids, ...gids],
    shown: namespaces.decode(bits).join(', '),
    hints: {
      EPERM: newUser
        ? mapping + NOT_ALLOWED_HERE
        : 'it takes CAP_SYS_ADMIN, or CLONE_NEWUSER among the flags',
      EACCES: `id maps cannot be written after a change of ids, so put this step first, or call Linux.prSetDumpable(true) if this process has changed its own; also, ${NOT_ALLOWED_HERE}`,
      ENOENT: 'id maps are written through /proc, which is not mounted',
      ENOSPC: 'a limit in /proc/sys/user has been reached, or is 0',
      EINVAL: 'the kernel lacks such namespaces, or CLONE_NEWNS came after a chroot',
    },
  };
}

/** What a user id that is set after `steps` is to this process, if that can be told. */
export function outsideUid(steps: readonly CheckedStep[], uid: number): number | undefined {
  return steps.reduceRight<number | undefined>((id, { kind, numbers = [] }) => {
    const [bits = 0, , length = 0, ...map] = numbers;
    const entersUser = (bits & native.CLONE_NEWUSER) !== 0;
    if (kind === 'setns' && (entersUser || bits === 0)) return undefined;
    if (kind !== 'unshare' || !entersUser || length === 0 || id === undefined) return id;
    for (let at = 0; at < length; at += 3) {
      const [inside = 0, outside = 0, count = 0] = map.slice(at);
      if (id >= inside && id < inside + count) return outside + id - inside;
    }
    return undefined;
  }, uid);
}

export function setns({ fd, flags = [] }: StepOf<'setns'>): EncodedStep {
  const bits = namespaces.encode(flags, 'flags');
  return {
    fd,
    numbers: [bits],
    shown: namespaces.decode(bits).join(', '),
    hints: {
      EPERM: 'it takes CAP_SYS_ADMIN, so join the user namespace that owns this one first',
      EINVAL:
        'fd must be a pidfd with flags, or a file of /proc/PID/ns that flags agrees with, and not the user namespace that the child is in',
    },
  };
}

/** Why a process cannot be moved into a cgroup. */
export const JOINING_HINTS = {
  EACCES:
    'moving a process takes write access to cgroup.procs in the nearest cgroup that holds both its old and its new one',
  EBUSY: 'a cgroup that hands controllers down cannot hold processes, so use one beneath it',
  ENOTSUP: 'the cgroup is in a threaded subtree',
} as const;

export function cgroup({ path }: StepOf<'cgroup'>): EncodedStep {
  return {
    path: cPath(path),
    hints: { ...JOINING_HINTS, EINVAL: 'it is not a cgroup of version 2' },
  };
}

export function keepCapabilities({ keep }: StepOf<'capabilities'>): EncodedStep {
  const numbers = arg.list(keep, 'keep', (each, name) => capabilities.encode(each, name));
  return {
    numbers,
    shown: numbers.map((number) => capabilities.decode(number)).join(', '),
    hints: { EPERM: 'it can keep only capabilities that it has' },
  };
}

const NO_LANDLOCK =
  'Landlock needs Linux 5.13, with landlock among the modules of the lsm= boot option';

export function landlock({ read = [], write = [], connect, bind }: LandlockRules): EncodedStep[] {
  const paths = (list: readonly Path[], name: 'read' | 'write'): EncodedStep[] =>
    arg.list(list, name, (path, each) => ({
      nativeKind: 'landlockPath',
      numbers: [Number(name === 'write')],
      path: cPath(path, each),
      shown: name,
    }));
  let tcpRights = 0;
  const ports = (
    list: readonly number[] | undefined,
    name: string,
    right: number,
  ): EncodedStep[] => {
    if (list === undefined) return [];
    tcpRights |= right;
    const numbers = arg.list(list, name, (port, each) => arg.integer(port, each, 0, 65535));
    return [{ nativeKind: 'landlockPorts', numbers: [right, ...numbers], shown: name }];
  };
  const rules = [
    ...paths(read, 'read'),
    ...paths(write, 'write'),
    ...ports(connect, 'connect', native.LANDLOCK_ACCESS_NET_CONNECT_TCP),
    ...ports(bind, 'bind', native.LANDLOCK_ACCESS_NET_BIND_TCP),
  ];
  const hints = {
    ENOSYS: NO_LANDLOCK,
    ENOTSUP: `${NO_LANDLOCK}${tcpRights ? ', and connect and bind need its ABI 4, of Linux 6.7' : ''}`,
    EPERM: 'a seccomp filter forbids Landlock',
  };
  return [
    { numbers: [tcpRights], shown: '', hints },
    ...rules,
    {
      nativeKind: 'landlockEnforce',
      hints: { E2BIG: 'a process can be under 16 rulesets at most' },
    },
  ];
}
