import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import {
  inChild,
  injecting,
  needs,
  runNode,
  SLOW_FS,
  slowFs,
  startWorker,
  tempFile,
  test,
} from '../../../helpers/index.js';

/** Begins a long save, and ends once its temporary file is open. */
async function endWhileSaving({ Files }, { path, ending }) {
  const { readdirSync, readlinkSync } = process.getBuiltinModule('fs');
  const isTemporary = (fd) => {
    try {
      return /\/#\d+ \(deleted\)$|\.tmp\./.test(readlinkSync(`/proc/self/fd/${fd}`));
    } catch {
      return false;
    }
  };
  void Files.writeAtomicallyAsync(path, Buffer.alloc(100_000_000));
  while (!readdirSync('/proc/self/fd').some(isTemporary)) await new Promise(setImmediate);
  if (ending === 'exit') process.exit();
  if (ending === 'throw') throw new Error();
  if (ending.startsWith('SIG')) process.kill(process.pid, ending);
  process.getBuiltinModule('worker_threads').parentPort.postMessage('saving');
  for (;;);
}

async function leavesNothing(t, path, folder, endings) {
  for (const ending of endings) {
    if (ending === 'terminate') {
      const worker = startWorker(t, endWhileSaving, { path, ending });
      await worker.result;
      await worker.terminate();
    } else await runNode(endWhileSaving, { input: { path, ending } });
    t.deepEqual([readdirSync(folder), readFileSync(path, 'utf8')], [['file'], 'old'], ending);
  }
}

test('no end of the process leaves a temporary file', async (t) => {
  const path = tempFile(t, 'old');
  await leavesNothing(t, path, dirname(path), ['exit', 'SIGKILL', 'terminate']);
});

needs(...SLOW_FS)('without O_TMPFILE, no end that runs code does', async (t) => {
  const disk = await slowFs(t, { file: 'old' });
  await leavesNothing(t, disk.path('file'), disk.backing(), ['exit', 'throw', 'terminate']);
});

needs('strace')('where the temporary file cannot be linked, it is copied', async (t) => {
  const path = tempFile(t);
  chmodSync(path, 0o440);
  const body = ({ Files }, file) => Files.writeAtomically(file, '12345'.repeat(200_000)).unwrap();
  await inChild(body, { input: path, wrapper: injecting('linkat:error=ENOENT') });
  t.true(readFileSync(path, 'utf8') === '12345'.repeat(200_000));
  t.deepEqual([readdirSync(dirname(path)), statSync(path).mode & 0o777], [['file'], 0o440]);
});
