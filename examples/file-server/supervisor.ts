// Keeps one worker running. It owns the pidfile and the listening socket, so a restart refuses no
// connection, and it tells the worker to stop through an eventfd.
import { fileURLToPath } from 'node:url';
import { Daemon, ExitOrSignal, type FileDescr, Linux, Unix } from 'core-unix';
import { BackOff } from '../common/back-off.js';
import { listenOn, urlOf } from '../common/listener.js';

export interface Settings {
  root: string;
  host: string;
  port: number;
  pidfile: string;
  user: string | undefined;
}

const WORKER = fileURLToPath(new URL('worker.js', import.meta.url));

function startWorker(root: string, ...inherited: FileDescr[]): number {
  return Unix.forkExec({
    prog: process.execPath,
    argv: [process.execPath, WORKER, root, ...inherited.map(({ fd }) => String(fd))],
    preexec: [
      ...inherited.map(({ fd }) => ({ kind: 'dup2', src: fd, dst: fd }) as const),
      { kind: 'pdeathsig', signal: 'SIGKILL' },
      { kind: 'setsid' }, // Ctrl-C reaches only the supervisor, which stops the worker in order.
    ],
  }).unwrap();
}

/** Serves until `signal` aborts. `onListening` hears of each worker that starts. */
export async function supervise(
  { root, host, port, pidfile, user }: Settings,
  signal: AbortSignal,
  onListening: (pid: number, url: string) => void,
): Promise<void> {
  using _pidfile = Daemon.pidfile(pidfile).unwrap();
  using listener = Daemon.listenFds().unwrap()[0]?.fd ?? listenOn(host, port);
  if (user !== undefined) Daemon.dropPrivileges(user).unwrap();
  using _watchdog = Daemon.watchdog().unwrap();
  using stop = Linux.Eventfd.create(0).unwrap();
  signal.addEventListener('abort', () => {
    Daemon.notify({ stopping: true });
    Linux.Eventfd.write(stop, 1);
  });
  const [backOff, url] = [new BackOff(), urlOf(listener)];
  const workers = { started: 0 };

  while (!signal.aborted) {
    using ready = Linux.Eventfd.create(0).unwrap();
    const pid = startWorker(root, listener, stop, ready);
    void Linux.Eventfd.readAsync(ready).then(({ ok }) => {
      if (!ok) return;
      workers.started++;
      console.log(`worker ${pid} is serving ${url}`);
      onListening(pid, url);
    });

    const status = (await Unix.waitpidAsync(pid)).unwrap();
    console.log(`worker ${pid} ${ExitOrSignal.toStringHum(status)}`);
    if (ExitOrSignal.isOk(status)) continue;
    if (workers.started === 0) throw new Error(`the first worker could not serve ${root}`);
    const delay = backOff.next();
    console.log(`restarting in ${delay.toShortString()}`);
    await backOff.wait(delay, signal);
  }
}
