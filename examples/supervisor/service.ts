import { type Child, ExitOrSignal, Process, type Signal, type Span } from 'core-unix';
import { BackOff } from '../common/back-off.js';

/** One command, which is started again whenever it ends. */
export class Service {
  readonly #name: string;
  readonly #args: string[];
  #child: Child | undefined;

  constructor([name = '', ...args]: string[]) {
    Process.which(name).unwrap(); // A typing mistake should not become a restart loop.
    this.#name = name;
    this.#args = args;
  }

  forward(signal: Signal): void {
    this.#child?.kill(signal);
  }

  async keepRunning(signal: AbortSignal, killAfter: Span): Promise<void> {
    const backOff = new BackOff();
    for (;;) {
      await this.#runOnce(signal, killAfter);
      if (signal.aborted) return;
      const delay = backOff.next();
      this.#log(`restarts in ${delay.toShortString()}`);
      await backOff.wait(delay, signal);
    }
  }

  async #runOnce(signal: AbortSignal, killAfter: Span): Promise<void> {
    if (signal.aborted) return;
    const started = Process.spawn(this.#name, this.#args, {
      stdin: 'ignore',
      setsid: true,
      pdeathsig: 'SIGKILL',
    });
    if (!started.ok) {
      this.#log(`did not start: ${started.error.message}`);
      return;
    }
    const child = (this.#child = started.value);
    this.#log(`started as ${child.pid}`);
    await child.wait({ signal });
    // Whether it ended or we are stopping, nothing of its group may be left.
    const ended = await child.terminate({ killAfter, group: true });
    this.#log(ended.match({ ok: ExitOrSignal.toStringHum, error: ({ message }) => message }));
  }

  #log(text: string): void {
    console.log('%s %s', JSON.stringify(this.#name), text);
  }
}
