// The outputs of one call: their limit, their lines and their text.
import { nodeAsyncHooks } from '../../../base/builtins.js';
import { orThrow, throwErrno } from '../../../sys/call/call.js';
import type { FileDescr } from '../../../sys/descriptors/file-descr.js';
import type { Completed, OutputEncoding, OutputName } from '../run-options.js';
import type { Launched } from './launch.js';
import { continuesCharacter, LineSplitter } from './line-splitter.js';
import { OutputCollector, type OutputLimit } from './output-collector.js';
import { isUtf16, type RunSettings } from './run-settings.js';

const lineEncoding = (encoding: OutputEncoding): BufferEncoding =>
  encoding === 'latin1' || encoding === 'binary' || encoding === 'ascii' ? encoding : 'utf8';

/** A descriptor's events do not carry the caller's AsyncLocalStorage. */
const inThisContext = <A>(callback: (argument: A) => void): ((argument: A) => void) =>
  nodeAsyncHooks().AsyncResource.bind(callback);

/** How many bytes are left of a character whose beginning was dropped. */
function brokenBytes(bytes: Buffer, dropped: number, encoding: OutputEncoding): number {
  if (isUtf16(encoding)) return dropped % 2;
  let count = 0;
  while (count < 3 && encoding.startsWith('utf') && continuesCharacter(bytes[count])) count++;
  return count;
}

async function contentOf(
  collector: OutputCollector | undefined,
  encoding: OutputEncoding,
): Promise<string | Buffer> {
  const bytes = (await collector?.bytes()) ?? Buffer.alloc(0);
  if (encoding === 'buffer') return bytes;
  const dropped = collector?.dropped ?? 0;
  try {
    return bytes.toString(encoding, dropped > 0 ? brokenBytes(bytes, dropped, encoding) : 0);
  } catch {
    return throwErrno(
      'EOVERFLOW',
      "the output is too long for a string: use the encoding 'buffer'",
    );
  }
}

export class Capture {
  /** Settles when every output has closed. */
  readonly done: Promise<unknown>;
  readonly #collectors: (OutputCollector | undefined)[];
  readonly #limit: OutputLimit;
  readonly #encoding: OutputEncoding;
  #exception: { thrown: unknown } | undefined;

  constructor(
    { pipes: [, stdout, stderr], terminal }: Pick<Launched, 'pipes' | 'terminal'>,
    { encoding, maxOutput, keepLast, onLine, maxLine }: RunSettings,
    stop: (why: 'overflow' | 'exception') => void,
  ) {
    const master = terminal?.master;
    this.#encoding = encoding;
    this.#limit = { left: maxOutput, exceeded: stop.bind(undefined, 'overflow') };
    const emit = (name: OutputName, lines: string[]): void => {
      try {
        if (this.#exception === undefined) for (const line of lines) onLine?.(line, name);
      } catch (thrown) {
        this.#exception = { thrown };
        stop('exception');
      }
    };
    const collect = (fd: FileDescr, name: OutputName): OutputCollector => {
      const returns = fd === master ? 2 : 1;
      const format = { encoding: lineEncoding(encoding), longest: maxLine, returns } as const;
      const lines = onLine && new LineSplitter(format, inThisContext(emit.bind(undefined, name)));
      return new OutputCollector(fd, this.#limit, keepLast, lines);
    };
    const screen = stdout ?? master;
    this.#collectors = [
      screen && collect(screen, 'stdout'),
      stderr && collect(stderr, 'stderr'),
      // Nobody gets this, but a terminal that is not read would stop the program.
      stdout && master && new OutputCollector(master, this.#limit, 0),
    ];
    this.done = Promise.all(this.#collectors.map(async (each) => each?.done));
  }

  /** Whether more than `maxOutput` came. */
  get overflowed(): boolean {
    return this.#limit.left < 0;
  }

  /** Takes what is there now, and closes the outputs. */
  finish(): void {
    for (const each of this.#collectors) each?.finish();
  }

  /** Rejects with what `onLine` threw, if it did. */
  async outputs(): Promise<Pick<Completed<string | Buffer>, OutputName | 'truncated'>> {
    if (this.#exception) throw this.#exception.thrown;
    for (const each of this.#collectors) if (each) orThrow(await each.done);
    const [stdout, stderr] = this.#collectors;
    return {
      stdout: await contentOf(stdout, this.#encoding),
      stderr: await contentOf(stderr, this.#encoding),
      truncated: this.overflowed || (stdout?.dropped ?? 0) + (stderr?.dropped ?? 0) > 0,
    };
  }
}
