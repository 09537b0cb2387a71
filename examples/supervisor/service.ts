import { type Child, ExitOrSignal, Process, type Signal } from 'core-unix';
import { BackOff } from '../common/back-off.js';

/** One command, which is started again whenever it ends. */
export class Service {
  readonly #name: string;
  readonly #args: string[];
  #child: Child | undefined;

  constructor([name = '', ...args]: string[]) {
    Process.which(name).unwrap(); // A typing mistake should start nothing.
    this.#name = name;
    this.#args = args;
  }

  forward(signal: Signal): void {
    this.#child?.kill(signal);
  }

  async keepRunning(signal: AbortSignal, options: Process.SpawnOptions): Promise<void> {
    const backOff = new BackOff();
    while (!signal.aborted) {
      await this.#runOnce({ ...options, signal, stdin: 'ignore', setsid: true, tree: true });
      if (signal.aborted as boolean) return;
      const delay = backOff.next();
      this.#log(`restarts in ${delay.toShortString()}`);
      await backOff.wait(delay, signal);
    }
  }

  async #runOnce(options: Process.SpawnOptions): Promise<void> {
    const started = Process.spawn(this.#name, this.#args, options);
    if (!started.ok) {
      // What has never worked, such as limits with no cgroup, should not become a restart loop.
      if (this.#child === undefined) throw started.error;
      this.#log(`did not start: ${started.error.message}`);
      return;
    }
    const child = (this.#child = started.value);
    this.#log(`started as ${child.pid}`);
    const ended = await child.wait();
    if (child.outOfMemory) this.#log('reached its memory limit');
    this.#log(ended.match({ ok: ExitOrSignal.toStringHum, error: ({ message }) => message }));
  }

  #log(text: string): void {
    console.log('%s %s', JSON.stringify(this.#name), text);
  }
}
