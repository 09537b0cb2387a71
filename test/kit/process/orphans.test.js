import { inChild, needs, readableCopy, runNode, startWorker, test } from '../../helpers/index.js';

async function reapThousand({ Process }) {
  const { once } = process.getBuiltinModule('events');
  const { spawn } = process.getBuiltinModule('child_process');
  const { readdirSync, readFileSync } = process.getBuiltinModule('fs');
  const alive = setInterval(() => {}, 1000);
  let [orphans, allReaped] = [0];
  const reaped = new Promise((resolve) => (allReaped = resolve));
  const onExit = ({ status }) => status.code === 7 && ++orphans === 1000 && allReaped();
  const reaper = Process.reapOrphans({ onExit }).unwrap();
  await new Promise(setImmediate); // With no child yet, so that the first wait has failed.

  const makeOrphans = 'import os\nfor _ in range(20): os.fork() or os._exit(7)\nos._exit(3)';
  const codes = [];
  for (let round = 0; round < 25; round++) {
    const theirs = once(spawn('python3', ['-S', '-c', makeOrphans]), 'exit');
    const ours = Process.spawn('python3', ['-S', '-c', makeOrphans]).unwrap().wait();
    codes.push((await theirs)[0], (await ours).value.code);
  }
  await reaped;
  reaper[Symbol.dispose]();
  clearInterval(alive);
  const status = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/status`, 'utf8');
    } catch {
      return '';
    }
  };
  const left = readdirSync('/proc').filter((pid) =>
    status(pid).includes(`\nPPid:\t${process.pid}\n`),
  );
  return { isInit: process.pid === 1, codes: [...new Set(codes)], left };
}

test('a subreaper leaves no zombie of 1,000 orphans, and no owner loses a status', async (t) => {
  t.deepEqual(await inChild(reapThousand), { isInit: false, codes: [3], left: [] });
});

needs('namespaces')('so does PID 1', async (t) => {
  const wrapper = ['unshare', '--pid', '--fork', '--mount-proc'];
  t.deepEqual(await inChild(reapThousand, { wrapper }), { isInit: true, codes: [3], left: [] });
});

test("a busy Worker keeps its children's statuses, and an ended one leaves them to the reaper", async (t) => {
  const body = async ({ Process }, url) => {
    const { once } = process.getBuiltinModule('events');
    const { Worker } = process.getBuiltinModule('worker_threads');
    const source = `const { Process, Unix } = await import(${JSON.stringify(url)});
      const { once } = await import('node:events');
      const { parentPort, workerData } = await import('node:worker_threads');
      const theirs = once((await import('node:child_process')).spawn('sh', ['-c', 'exit 1']), 'exit');
      const ours = Process.spawn('sh', ['-c', 'exit 2']).unwrap().wait();
      Unix.system('(sleep 0.05; exit 7) &');
      Atomics.wait(workerData, 0, 0);
      parentPort.postMessage([(await theirs)[0], (await ours).value.code]);
      Unix.forkExec({ prog: 'sh', argv: ['sh', '-c', 'exit 8'] });`;
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const events = new (process.getBuiltinModule('events'))();
    Process.reapOrphans({ onExit: ({ status }) => events.emit(`${status.code}`) }).unwrap();
    const [orphan, abandoned, alive] = [
      once(events, '7'),
      once(events, '8'),
      setInterval(() => {}, 1000),
    ];
    const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), {
      workerData: gate,
      execArgv: [],
    });
    await orphan;
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);
    const [[codes]] = await Promise.all([once(worker, 'message'), abandoned]);
    clearInterval(alive);
    return codes;
  };
  t.deepEqual(await inChild(body, { input: import.meta.resolve('core-unix') }), [1, 2]);
});

test('a Worker cannot be the reaper', async (t) => {
  t.is(await startWorker(t, ({ Process }) => Process.reapOrphans().error.code).result, 'ENOTSUP');
});

test('the reaper leaves the children of a second copy of the package', async (t) => {
  const body = async (first, { root, addon }) => {
    process.env.CORE_UNIX_ADDON = addon;
    const { Unix } = await import(`${root}/dist/index.js`);
    const pid = Unix.forkExec({ prog: 'sh', argv: ['sh', '-c', 'exit 7'] }).unwrap();
    const status = () => process.getBuiltinModule('fs').readFileSync(`/proc/${pid}/stat`, 'utf8');
    while (!status().includes(') Z ')) await Unix.sleepAsync('1ms');
    const reaped = await new Promise((onExit) => {
      first.Process.reapOrphans({ onExit }).unwrap();
      first.Process.spawn('sh', ['-c', 'exec 3<&0; (read x <&3; exit 3) &'], {
        stdin: 'pipe',
      }).unwrap();
      setInterval(() => {}, 1000);
    });
    console.log(`${reaped.status.code} ${Unix.waitpid(pid).value?.code}`);
    process.exit();
  };
  const { root, env } = readableCopy(t);
  const { stdout } = await runNode(body, { input: { root, addon: env.CORE_UNIX_ADDON } });
  t.is(stdout, '3 7\n');
});
