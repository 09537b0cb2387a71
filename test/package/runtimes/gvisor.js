// What Debian 12's gVisor cannot do. It runs as PID 1, as a container's program does.
import { deepStrictEqual as same, match } from 'node:assert';
import { once } from 'node:events';
import { Process } from 'core-unix';
import { runAll } from './harness.js';

await runAll({
  async 'the end of input on a pty is an error, and a warning if the program stays'() {
    const child = Process.spawn('cat', [], { pty: true }).unwrap();
    const [[error], [warning]] = await Promise.all([
      once(child.stdin.end('one\n'), 'error'),
      once(process, 'warning'),
    ]);
    same(error.code, 'ENOTSUP');
    for (const { message } of [error, warning]) match(message, /gVisor drops Ctrl-D/);
    (await child.terminate()).unwrap();
  },

  async 'PID 1 reaps orphans, and any other process hears why it cannot'() {
    same(process.pid, 1);
    let reaper;
    const reaped = new Promise((onExit) => (reaper = Process.reapOrphans({ onExit }).unwrap()));
    const orphan = await Process.output('sh', ['-c', '(sleep 0.1; exit 4) & echo $!']);
    const alive = setInterval(() => {}, 1000);
    same(await reaped, { pid: Number(orphan.unwrap()), status: { kind: 'exited', code: 4 } });
    clearInterval(alive);
    reaper[Symbol.dispose]();

    const script = 'require("core-unix").Process.reapOrphans().error.message';
    const said = await Process.output(process.execPath, ['--print', script]);
    match(said.unwrap(), /gVisor lacks PR_SET_CHILD_SUBREAPER/);
  },
});
