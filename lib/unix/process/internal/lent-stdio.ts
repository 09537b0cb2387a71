// A child makes its stdio blocking. Unless it can open that again, as it can most pipes, it shares
// O_NONBLOCK with whoever lent it. So the flag is set again when the last such child has gone.
import { Span } from '../../../base/span.js';
import { throwInvalid } from '../../../base/throw.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { SocketReader } from '../../../sys/node/socket-reader.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';
import { fstat } from '../../fs/stat.js';
import { fcntlGetfl, setNonblock } from '../../io/fcntl.js';
import { getOption, setOption } from '../../net/sockopt.js';
import type { NativeStep } from './preexec.js';
import type { SpawnPlan } from './spawn-plan.js';

const TIMEOUTS = ['SO_RCVTIMEO', 'SO_SNDTIMEO'] as const;
type Timeout = (typeof TIMEOUTS)[number];

interface Lent {
  /** How many of the children's descriptors read it, and write it. */
  readonly users: Record<Timeout, number>;
  /** The timeouts that we have set. */
  readonly limited: Set<Timeout>;
  /** The numbers under which it was lent while non-blocking. */
  readonly fds: Set<number>;
}

const lent = new Map<string, Lent>();

const identityOf = (fd: number): string | undefined =>
  fstat(fd)
    .map(({ dev, ino }) => `${dev}:${ino}`)
    .unwrapOr(undefined);

/** This process's descriptors that the steps leave as the child's 0, 1 and 2. */
function givenAsStdio(steps: readonly NativeStep[]): (number | undefined)[] {
  const origins = new Map<number, number | undefined>();
  for (const [kind, [first = -1, second = -1]] of steps) {
    if (kind === 'dup2') origins.set(second, origins.has(first) ? origins.get(first) : first);
    else if (kind === 'open' || kind === 'close') origins.set(first, undefined);
  }
  return [0, 1, 2].map((fd) => origins.get(fd));
}

// The lender may go on using the direction that no child does. The shortest timeout keeps that from
// blocking its loop.
function update(key: string, { users, limited, fds }: Lent): void {
  const isLent = users.SO_RCVTIMEO + users.SO_SNDTIMEO > 0;
  // The number may have been closed and reused since.
  const ours = [...fds].filter((fd) => identityOf(fd) === key);
  for (const fd of ours.slice(0, 1)) {
    for (const name of TIMEOUTS) {
      if (!isLent || users[name] > 0) {
        if (limited.delete(name)) setOption(fd, name, Span.zero);
      } else if (getOption(fd, name).unwrapOr(undefined)?.toNs() === 0n) {
        setOption(fd, name, '1us');
        limited.add(name);
      }
    }
  }
  if (isLent) return;
  lent.delete(key);
  for (const fd of ours) setNonblock(fd);
}

function lend(fd: number, use: Timeout): (() => void) | undefined {
  const isNonblocking = fcntlGetfl(fd).unwrapOr(undefined)?.includes('O_NONBLOCK') === true;
  const key = isNonblocking || lent.size > 0 ? identityOf(fd) : undefined;
  if (key === undefined || !(isNonblocking || lent.has(key))) return undefined;
  const entry = lent.get(key) ?? {
    users: { SO_RCVTIMEO: 0, SO_SNDTIMEO: 0 },
    limited: new Set(),
    fds: new Set(),
  };
  lent.set(key, entry);
  if (isNonblocking) entry.fds.add(fd);
  entry.users[use]++;
  update(key, entry);
  return () => {
    entry.users[use]--;
    update(key, entry);
  };
}

// Node's reader would take the child's bytes, and block the loop where the child took them first.
function stopReading(input: Fd | undefined): SocketReader | undefined {
  if (!isNodeSocket(input) || 'isTTY' in input) return undefined;
  if (input.readableLength > 0) {
    throwInvalid(
      `Node has read ${input.readableLength} bytes of stdin, which the child would miss: accept it with pauseOnConnect, or pipe it`,
    );
  }
  const reader = SocketReader.of(input, 'stdin', false);
  reader.hold();
  return reader;
}

/** Call it before making the child, and its result when the child has gone. */
export function lendStdio({ steps, input }: SpawnPlan): (() => void) | undefined {
  const reader = stopReading(input);
  const undos = givenAsStdio(steps).flatMap((fd, number) =>
    fd === undefined ? [] : (lend(fd, number === 0 ? 'SO_RCVTIMEO' : 'SO_SNDTIMEO') ?? []),
  );
  if (undos.length === 0 && !reader) return undefined;
  return () => {
    for (const undo of undos) undo();
    reader?.unhold();
  };
}
