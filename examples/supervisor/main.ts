// Keeps some commands running. It is fit to be a container's PID 1.
import { parseArgs } from 'node:util';
import { ExitOrSignal, Process, Span, Unix } from 'core-unix';
import { Service } from './service.js';

const USAGE =
  "usage: supervisor [--kill-after 5s] [--memory MiB] [--cpu CORES] [--pids COUNT] 'PROGRAM ARG...'...";
const FORWARDED = ['SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const;

function amount(text: string | undefined, flag: string, unit = 1): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(text)) return Number(text) * unit;
  throw new Error(`${flag} takes a plain number, not ${JSON.stringify(text)}\n${USAGE}`);
}

const stop = new AbortController();

async function main(): Promise<void> {
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    options: { 'kill-after': text, memory: text, cpu: text, pids: text },
    allowPositionals: true,
  });
  if (positionals.length === 0) throw new Error(USAGE);
  const limits = {
    memory: amount(values.memory, '--memory', 2 ** 20),
    cpu: amount(values.cpu, '--cpu'),
    pids: amount(values.pids, '--pids'),
  };
  const options = {
    killAfter: Span.ofString(values['kill-after'] ?? '5s').unwrap(),
    // Limits take a delegated cgroup, which a default container lacks.
    limits: Object.values(limits).some((each) => each !== undefined) ? limits : undefined,
  };
  const services = positionals.map((command) => new Service(Unix.wordexp(command).unwrap()));

  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, stop.abort.bind(stop));
  for (const signal of FORWARDED) {
    process.on(signal, () => {
      for (const service of services) service.forward(signal);
    });
  }
  // Each tree reaps its own orphans, but PID 1 gets those of the whole container.
  Process.reapOrphans({
    onExit({ pid, status }) {
      console.log(`orphan ${pid} ${ExitOrSignal.toStringHum(status)}`);
    },
  }).unwrap();
  await Promise.all(services.map((service) => service.keepRunning(stop.signal, options)));
}

try {
  await main();
} catch (error) {
  console.error(`supervisor: ${(error as Error).message}`);
  process.exitCode = 1;
  stop.abort();
}
