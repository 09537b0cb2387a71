// Keeps one worker running. It owns the pidfile, and tells the worker to stop through an eventfd.
import { ftruncateSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ExitOrSignal, type FileDescr, Linux, Unix } from 'core-unix';
import { BackOff } from '../common/back-off.js';

export interface Settings {
  root: string;
  host: string;
  port: number;
  pidfile: string;
}

const WORKER = fileURLToPath(new URL('worker.js', import.meta.url));

function takePidfile(path: string): FileDescr {
  const file = Unix.openfile(path, ['O_RDWR', 'O_CREAT', 'O_NOFOLLOW']).unwrap();
  if (!Unix.flock(file, 'exclusive').unwrap()) throw new Error(`another server holds ${path}`);
  ftruncateSync(file.fd);
  Unix.write(file, `${process.pid}\n`).unwrap();
  return file;
}

function startWorker({ root, host, port }: Settings, stop: FileDescr, ready: FileDescr): number {
  return Unix.forkExec({
    prog: process.execPath,
    argv: [process.execPath, WORKER, root, host, String(port), String(stop.fd), String(ready.fd)],
    preexec: [
      { kind: 'dup2', src: stop, dst: stop.fd },
      { kind: 'dup2', src: ready, dst: ready.fd },
      { kind: 'pdeathsig', signal: 'SIGKILL' },
      { kind: 'setsid' }, // Ctrl-C reaches only the supervisor, which stops the worker in order.
    ],
  }).unwrap();
}

/** Serves until `signal` aborts. `onListening` hears of each worker that starts. */
export async function supervise(
  settings: Settings,
  signal: AbortSignal,
  onListening?: (pid: number, url: string) => void,
): Promise<void> {
  using pidfile = takePidfile(settings.pidfile);
  using stop = Linux.Eventfd.create(0).unwrap();
  signal.addEventListener('abort', () => Linux.Eventfd.write(stop, 1));
  const backOff = new BackOff();
  let port: number | undefined;

  while (!signal.aborted) {
    // The worker writes its port here, so that a restart keeps a port that the kernel chose.
    using ready = Linux.Eventfd.create(0).unwrap();
    const pid = startWorker({ ...settings, port: port ?? settings.port }, stop, ready);
    void Linux.Eventfd.readAsync(ready).then((chosen) => {
      if (!chosen.ok) return;
      port = Number(chosen.value);
      const url = `http://${settings.host.includes(':') ? `[${settings.host}]` : settings.host}:${port}/`;
      console.log(`worker ${pid} is serving ${url}`);
      onListening?.(pid, url);
    });

    const status = (await Unix.waitpidAsync(pid)).unwrap();
    console.log(`worker ${pid} ${ExitOrSignal.toStringHum(status)}`);
    if (ExitOrSignal.isOk(status)) continue;
    if (port === undefined) throw new Error('the first worker did not start');
    const delay = backOff.next();
    console.log(`restarting in ${delay.toShortString()}`);
    await backOff.wait(delay, signal);
  }
  ftruncateSync(pidfile.fd);
}
