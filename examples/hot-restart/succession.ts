// The successor connects, gets the listener, and answers once it is serving. Until then, and if it
// dies first, the predecessor carries on.
import { type FileDescr, Linux, Unix } from 'core-unix';

export interface Predecessor {
  listener: FileDescr;
  dismiss(): void;
}

const isOurUser = (peer: FileDescr): boolean =>
  Linux.peerCredentials(peer).unwrap().uid === Unix.geteuid();

export async function inherit(path: string): Promise<Predecessor | undefined> {
  const line = Unix.socket('PF_UNIX', 'SOCK_SEQPACKET').unwrap();
  const connected = await Unix.connectAsync(line, { kind: 'unix', path });
  if (!connected.ok && ['ENOENT', 'ECONNREFUSED'].includes(connected.error.code)) {
    line.close();
    return undefined;
  }
  connected.unwrap();
  if (!isOurUser(line)) throw new Error(`another user is listening at ${path}`);
  const [listener] = (await Unix.recvmsgAsync(line, Buffer.alloc(1), { maxFds: 1 })).unwrap().fds;
  if (listener === undefined) throw new Error('the running server did not hand over');
  return { listener, dismiss: () => Unix.send(line, '!').andThen(() => line.close()) };
}

export async function awaitSuccessor(path: string, listener: FileDescr): Promise<void> {
  const kind = Unix.lstat(path).unwrapOr(undefined)?.kind ?? 'S_SOCK';
  if (kind !== 'S_SOCK') throw new Error(`${path} is not a socket`);
  using control = Unix.socket('PF_UNIX', 'SOCK_SEQPACKET', { nonblock: true }).unwrap();
  const temporary = `${path}.${process.pid}`;
  Unix.bind(control, { kind: 'unix', path: temporary }).unwrap();
  Unix.listen(control).unwrap();
  Unix.rename(temporary, path).unwrap(); // So that the name never leads nowhere.

  for (;;) {
    using line = (await Unix.acceptAsync(control)).unwrap().fd;
    if (!isOurUser(line)) continue;
    await Unix.sendmsgAsync(line, ['.'], { fds: [listener] });
    const answer = await Unix.recvAsync(line, Buffer.alloc(1), {
      signal: AbortSignal.timeout(30_000),
    });
    if (answer.unwrapOr(0) > 0) return;
  }
}
