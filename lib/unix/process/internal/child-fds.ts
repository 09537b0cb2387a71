// The descriptors of a child that is about to start.
import { orThrow, type SysResult } from '../../../sys/call/call.js';
import { borrow, type Fd } from '../../../sys/descriptors/borrow.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import { pipe } from '../../io/descriptors.js';
import { dup } from '../../io/fcntl.js';
import { type CheckedStep, checkStep, encodeStep } from './preexec.js';

/** Each at the index of its descriptor. */
export const STREAMS = ['stdin', 'stdout', 'stderr'] as const;

/** Where this process has closed a standard descriptor, a child would inherit what took its number. */
function aboveStdio(fd: FileDescr): FileDescr {
  if (fd.fd >= STREAMS.length) return fd;
  try {
    return aboveStdio(orThrow(dup(fd)));
  } finally {
    fd.close();
  }
}

export class ChildFds {
  readonly #given = new Map<number, { fd: Fd; name: string }>();
  readonly #forChild: FileDescr[] = [];
  readonly #forParent: Disposable[] = [];

  /** Runs `start`, and closes what the parent does not need: after a failure, everything. */
  static around<T>(start: (childFds: ChildFds) => SysResult<T>): SysResult<T> {
    const childFds = new ChildFds();
    let result: SysResult<T> | undefined;
    try {
      return (result = start(childFds));
    } finally {
      const unwanted = result?.ok === true ? [] : childFds.#forParent;
      for (const each of [...childFds.#forChild, ...unwanted]) each[Symbol.dispose]();
    }
  }

  /** Takes on what the parent keeps if the child starts. */
  hold(...kept: Disposable[]): void {
    this.#forParent.push(...kept);
  }

  /** Takes on a descriptor that the parent needs only until the child has been made. */
  pass(fd: FileDescr): void {
    this.#forChild.push(fd);
  }

  /** Takes on the two ends of a new pipe or socket, and gives those to use in their place. */
  share(ours: FileDescr, theirs: FileDescr): [ours: FileDescr, theirs: FileDescr] {
    this.hold(ours);
    this.pass(theirs);
    const ends: [FileDescr, FileDescr] = [ours, theirs];
    if (ours.fd < STREAMS.length) this.hold((ends[0] = aboveStdio(ours)));
    if (theirs.fd < STREAMS.length) this.pass((ends[1] = aboveStdio(theirs)));
    return ends;
  }

  /** Makes `fd` the child's descriptor `number`. */
  give(number: number, fd: Fd, name: string): void {
    borrow(fd, name);
    this.#given.set(number, { fd, name });
  }

  /** Makes a pipe that the child's standard descriptor `number` uses, and gives the other end. */
  pipe(number: number): FileDescr {
    const [reader, writer] = orThrow(pipe());
    const [ours, theirs] = number === 0 ? this.share(writer, reader) : this.share(reader, writer);
    this.#given.set(number, { fd: theirs, name: STREAMS[number] ?? '' });
    return ours;
  }

  /** The steps that put each descriptor in place, sparing those that `later` steps use. */
  steps(later: readonly CheckedStep[] = []): CheckedStep[] {
    const moves = [...this.#given].map(([dst, { fd, name }]) => ({
      src: borrow(fd),
      dst,
      name,
      lender: fd,
    }));
    const overwritten = moves.filter(({ src, dst }) => src !== dst && this.#given.has(src));

    // These step aside in the child: closing a copy here would drop this process's lockf locks.
    const mentioned = overwritten.length === 0 ? [] : later.flatMap((step) => encodeStep(step)[1]);
    const used = new Set([...moves.flatMap(({ src, dst }) => [src, dst]), ...mentioned]);
    let spare = 2;
    const aside = overwritten.map((move) => {
      while (used.has(++spare));
      const step = { ...move, dst: spare };
      move.src = spare;
      return step;
    });
    return [
      ...[...aside, ...moves].map(({ src, dst, name, lender }) => ({
        ...checkStep({ kind: 'dup2', src, dst }, name),
        lender,
      })),
      ...aside.map(({ dst, name }) => checkStep({ kind: 'close', fd: dst }, name)),
    ];
  }
}
