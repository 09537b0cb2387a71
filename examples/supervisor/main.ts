// Keeps some commands running. It is fit to be a container's PID 1.
import { parseArgs } from 'node:util';
import { ExitOrSignal, Process, Span, Unix } from 'core-unix';
import { Service } from './service.js';
import { stopStrays } from './strays.js';

const USAGE = "usage: supervisor [--kill-after 5s] 'PROGRAM ARG...' ['PROGRAM ARG...']...";
const FORWARDED = ['SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const;

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { 'kill-after': { type: 'string', default: '5s' } },
    allowPositionals: true,
  });
  if (positionals.length === 0) throw new Error(USAGE);
  const killAfter = Span.ofString(values['kill-after']).unwrap();
  const services = positionals.map((command) => new Service(Unix.wordexp(command).unwrap()));

  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, stop.abort.bind(stop));
  for (const signal of FORWARDED) {
    process.on(signal, () => {
      for (const service of services) service.forward(signal);
    });
  }
  const reaper = Process.reapOrphans({
    onExit({ pid, status }) {
      console.log(`orphan ${pid} ${ExitOrSignal.toStringHum(status)}`);
    },
  }).unwrap();

  await Promise.all(services.map((service) => service.keepRunning(stop.signal, killAfter)));
  await stopStrays(killAfter);
  reaper[Symbol.dispose]();
}

try {
  await main();
} catch (error) {
  console.error(`supervisor: ${(error as Error).message}`);
  process.exitCode = 1;
}
