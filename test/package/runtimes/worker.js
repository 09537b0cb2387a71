// The Worker of workers.js. It ends with a lock held, and a wait of each kind pending.
import { parentPort, workerData } from 'node:worker_threads';
import { Process, Unix } from 'core-unix';

const { how, awaited, held } = workerData;
const open = (path) => Unix.openfile(path, ['O_RDWR', 'O_CREAT']).unwrap();
const [file, [reader]] = [open(held), Unix.pipe().unwrap()];
const ref = how !== 'idle';

Unix.flock(file, 'exclusive').unwrap();
void Unix.flockBlockingAsync(open(awaited), 'exclusive', { ref });
void Unix.readAsync(reader, Buffer.alloc(1), { ref });
parentPort.postMessage((await Process.run('echo', ['ran'])).unwrap().stdout);
if (how === 'exit') process.exit();
while (how === 'terminated') {
  const writes = Array.from({ length: 20 }, () => Unix.pwriteAsync(file, Buffer.alloc(65536), 0));
  await Promise.all([...writes, Unix.sleepAsync('100us', { spin: '1ms' })]);
}
