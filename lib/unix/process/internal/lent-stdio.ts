// A child makes its stdio blocking. Unless it can open that again, as it can most pipes, it shares
// O_NONBLOCK with whoever lent it. So the flag is set again when the last such child has gone.
import { throwInvalid } from '../../../base/throw.js';
import type { Fd } from '../../../sys/descriptors/borrow.js';
import { SocketReader } from '../../../sys/node/socket-reader.js';
import { isNodeSocket } from '../../../sys/node/sockets.js';
import { fstat } from '../../fs/stat.js';
import { fcntlGetfl, setNonblock } from '../../io/fcntl.js';
import type { NativeStep } from './preexec.js';
import type { SpawnPlan } from './spawn-plan.js';

interface Lent {
  children: number;
  /** The numbers under which it was lent while non-blocking. */
  readonly fds: Set<number>;
}

const lent = new Map<string, Lent>();

const identityOf = (fd: number): string | undefined =>
  fstat(fd)
    .map(({ dev, ino }) => `${dev}:${ino}`)
    .unwrapOr(undefined);

/** This process's descriptors that the steps leave as the child's 0, 1 and 2. */
function givenAsStdio(steps: readonly NativeStep[]): number[] {
  const origins = new Map<number, number | undefined>();
  for (const [kind, [first = -1, second = -1]] of steps) {
    if (kind === 'dup2') origins.set(second, origins.has(first) ? origins.get(first) : first);
    else if (kind === 'open' || kind === 'close') origins.set(first, undefined);
  }
  return [0, 1, 2].flatMap((fd) => origins.get(fd) ?? []);
}

function takeBack(key: string): void {
  const entry = lent.get(key);
  if (entry === undefined || --entry.children > 0) return;
  lent.delete(key);
  // The number may have been closed and reused since.
  for (const fd of entry.fds) if (identityOf(fd) === key) setNonblock(fd);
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
  const keys = givenAsStdio(steps).flatMap((fd) => {
    const isNonblocking = fcntlGetfl(fd).unwrapOr(undefined)?.includes('O_NONBLOCK') === true;
    const key = isNonblocking || lent.size > 0 ? identityOf(fd) : undefined;
    if (key === undefined || !(isNonblocking || lent.has(key))) return [];
    const entry = lent.get(key) ?? { children: 0, fds: new Set() };
    entry.children++;
    if (isNonblocking) entry.fds.add(fd);
    lent.set(key, entry);
    return key;
  });
  if (keys.length === 0 && !reader) return undefined;
  return () => {
    for (const key of keys) takeBack(key);
    reader?.unhold();
  };
}
