import { deepStrictEqual as same } from 'node:assert';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Unix } from 'core-unix';
import { runAll, tempPath } from './harness.js';

function nameOf(thread) {
  try {
    return readFileSync(`/proc/self/task/${thread}/comm`, 'utf8');
  } catch {
    return ''; // It has ended.
  }
}

const ourThreads = () =>
  readdirSync('/proc/self/task')
    .map(nameOf)
    .filter((name) => name.startsWith('core-unix'));
const open = (path) => Unix.openfile(path, ['O_RDWR', 'O_CREAT']).unwrap();

async function endsCleanly(how) {
  const [ours, theirs] = [tempPath(), tempPath()];
  Unix.flock(open(ours), 'exclusive').unwrap();
  const workerData = { how, awaited: ours, held: theirs };
  const worker = new Worker(new URL('worker.js', import.meta.url), { workerData });
  const exits = once(worker, 'exit');
  same(await once(worker, 'message'), ['ran\n']);
  if (how === 'terminated') await worker.terminate();
  await exits;
  // The event may come before the Worker's thread has cleaned up.
  const rival = open(theirs);
  const left = () => ({ threads: ourThreads(), locked: !Unix.flock(rival, 'exclusive').unwrap() });
  for (let i = 0; i < 500 && (left().locked || left().threads.length > 0); i++) await delay(10);
  same(left(), { threads: [], locked: false });
}

await runAll({
  'with nothing that holds it': () => endsCleanly('idle'),
  'by process.exit': () => endsCleanly('exit'),
  'by terminate, while it is busy': () => endsCleanly('terminated'),
});
