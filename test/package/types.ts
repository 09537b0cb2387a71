// Only type-checked. Each marked line must be an error, and no other.
import { createServer, type Server } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import {
  type ExitOrSignal,
  type FileDescr,
  type InChannel,
  type OutChannel,
  Process,
  type Span,
  type SysResult,
  Unix,
  type UnixError,
} from 'core-unix';
import { Timerfd } from 'core-unix/linux';

type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
declare function expectType<Wanted>(): <Found>(
  value: Found,
  ...proof: Same<Found, Wanted> extends true ? [] : [never]
) => void;
declare const fd: FileDescr;

export function resultsNarrow(): SysResult<number> {
  const opened = Unix.openfile('file', ['O_RDONLY']);
  // @ts-expect-error -- not before `ok` has been tested
  expectType<FileDescr>()(opened.value);
  if (!opened.ok) {
    expectType<UnixError>()(opened.error);
    // @ts-expect-error -- codes are a union
    if (opened.error.code === 'ENOSUCH') return opened;
    return opened; // A failure fits a Result of any value.
  }
  expectType<FileDescr>()(opened.value);
  return opened.andThen(Unix.fstat).map(({ size }) => size);
}

export function exhaustive(status: ExitOrSignal): number | string {
  switch (status.kind) {
    case 'exited':
      return status.code;
    case 'signaled':
      return status.signal;
  }
}

// @ts-expect-error -- a case is missing
export function notExhaustive(status: ExitOrSignal): number {
  if (status.kind === 'exited') return status.code;
}

expectType<boolean>()(Unix.getsockopt(fd, 'TCP_NODELAY').unwrap());
expectType<number>()(Unix.getsockopt(fd, 'SO_SNDBUF').unwrap());
expectType<Span | undefined>()(Unix.getsockopt(fd, 'SO_LINGER').unwrap());
Unix.setsockopt(fd, 'TCP_KEEPIDLE', '5s');
Unix.setsockopt(fd, 'TCP_NODELAY', true);
Unix.setsockopt(fd, 'SO_LINGER', undefined);
// @ts-expect-error -- a flag is no number
Unix.setsockopt(fd, 'TCP_NODELAY', 1);
// @ts-expect-error -- a time is no bare number
Unix.setsockopt(fd, 'TCP_KEEPIDLE', 5);
// @ts-expect-error -- it can only be read
Unix.setsockopt(fd, 'SO_TYPE', 'SOCK_STREAM');
// @ts-expect-error -- nor here
Timerfd.setAfter(fd, 5);

expectType<Buffer>()(Unix.readlink('link', { encoding: 'buffer' }).unwrap());
expectType<string>()((await Process.run('true')).unwrap().stdout);
expectType<undefined>()(Unix.createProcessWithFds({ prog: 'cat', stdin: fd }).unwrap().stdin);
expectType<Server>()(Unix.toNetServer(fd, { server: createServer() }).unwrap());

declare const options: Process.SpawnOptions;
declare const perhaps: 'pipe' | undefined;
const piped = Process.spawn('cat', [], { stdout: 'pipe', cwd: '/' }).unwrap();
expectType<InChannel>()(piped.stdout);
expectType<OutChannel | undefined>()(piped.stdin);
expectType<InChannel | undefined>()(Process.spawn('cat').unwrap().stdout);
expectType<InChannel | undefined>()(Process.spawn('cat', [], options).unwrap().stdout);
expectType<InChannel | undefined>()(Process.spawn('cat', [], { stdout: perhaps }).unwrap().stdout);
const onTerminal = (await Process.spawnAsync('sh', [], { pty: true, stdout: fd })).unwrap();
expectType<OutChannel>()(onTerminal.stdin);
expectType<FileDescr>()(onTerminal.pty);
expectType<InChannel | undefined>()(onTerminal.stdout);
// @ts-expect-error -- a misspelt key
Process.spawn('cat', [], { stdout: 'pipe', cdw: '/' });
// @ts-expect-error -- only standard error can follow standard output
Process.spawn('cat', [], { stdin: 'stdout' });
// @ts-expect-error -- a stream with no descriptor
Process.spawn('cat', [], { stdin: Readable.from(['text']) });
// @ts-expect-error -- nor this one
void Process.run('cat', [], { stdout: new PassThrough() });
Process.spawn('cat', [], { stdin: piped.stdout, stdout: onTerminal.stdin, stderr: process.stderr });
Process.spawn('cat', [], { stdout: Unix.outChannelOfDescr(fd).unwrap() });

// A call that takes `at` is still a callback.
['a', 'b'].map(Unix.unlink);
void Promise.resolve(1).then(Unix.rmdir.bind(null, 'directory'));
void Promise.resolve(1).then(Unix.chmod.bind(null, 'file', 0o600));
Unix.rmdir('directory', { at: fd });

export function recordsHaveIndexSignatures(): Record<string, unknown>[] {
  const names: Record<string, string> = Unix.uname().unwrap();
  return [names, Unix.times().unwrap(), Unix.TerminalIo.tcgetattr(fd).unwrap()];
}
