// Runs the command of a $(…). Nothing else in wordexp starts a program.
import { nodeBuffer } from '../../../base/builtins.js';
import { quote } from '../../../base/describe.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { pipe } from '../../io/descriptors.js';
import { read } from '../../io/read-write.js';
import { type Env, forkExec, kill, type PreexecStep, waitpid } from '../../process/index.js';
import { throwSyntax } from './word-parser.js';

export const LONGEST_EXPANSION = 64 * 2 ** 20;

export function throwTooLong(): never {
  throwErrno('E2BIG', 'the words would be longer than 64 MiB');
}

function startShell(option: string, command: string, env: Env, preexec: PreexecStep[]): number {
  return orThrow(forkExec({ prog: '/bin/sh', argv: ['sh', option, '--', command], env, preexec }));
}

function readToEnd(reader: FileDescr): Buffer {
  const chunks = [];
  const buffer = Buffer.allocUnsafe(65_536);
  for (let total = 0, count; (count = orThrow(read(reader, buffer))) > 0;) {
    if ((total += count) > LONGEST_EXPANSION) throwTooLong();
    chunks.push(Buffer.from(buffer.subarray(0, count)));
  }
  return Buffer.concat(chunks);
}

function succeeds(pid: number): boolean {
  const status = orThrow(waitpid(pid));
  return status.kind === 'exited' && status.code === 0;
}

/** What a command prints, without NULs and final newlines. As in a shell, it may fail. */
export function commandOutput(command: string, env: Env, showErr: boolean): string {
  const quiet: PreexecStep = { kind: 'open', fd: 2, path: '/dev/null', flags: ['O_WRONLY'] };
  const [reader, writer] = orThrow(pipe());
  let pid, bytes;
  try {
    pid = startShell('-c', command, env, [
      { kind: 'dup2', src: writer, dst: 1 },
      ...(showErr ? [] : [quiet]),
    ]);
    writer.close();
    bytes = readToEnd(reader);
  } catch (thrown) {
    if (pid !== undefined && kill(pid, 'SIGKILL').ok) waitpid(pid);
    throw thrown;
  } finally {
    for (const end of [reader, writer]) end[Symbol.dispose]();
  }
  if (!succeeds(pid) && !succeeds(startShell('-nc', command, env, [quiet])))
    throwSyntax(`/bin/sh cannot read ${quote(command)}`);
  if (!nodeBuffer().isUtf8(bytes))
    throwErrno('EILSEQ', `the output of ${quote(command)} is not UTF-8`);
  return bytes
    .toString()
    .replaceAll('\0', '')
    .replace(/(?<!\n)\n+$/, '');
}
