// Usage: lifetime.js stays|unref|exit. It has no top-level await, which could hold the process itself.
import { Process, Unix } from 'core-unix';

const [, script, how] = process.argv;
const [holder, rival] = [0, 1].map(() => Unix.openfile(script, ['O_RDONLY']).unwrap());
Unix.flock(holder, 'exclusive').unwrap();

async function stay() {
  (await Unix.sleepAsync('50ms')).unwrap();
  console.log('slept');
  (await Process.run('sleep', ['0.05'])).unwrap();
  console.log('ran');
  void Unix.sleepAsync('50ms', { ref: false }).then(() => holder.close());
  (await Unix.flockBlockingAsync(rival, 'exclusive')).unwrap();
  console.log('locked');
}

async function leave(ref) {
  void Unix.flockBlockingAsync(rival, 'exclusive', { ref });
  void Unix.readAsync(Unix.pipe().unwrap()[0], Buffer.alloc(1), { ref });
  await Unix.sleepAsync('1ms');
  console.log('waiting');
  if (ref) process.exit(7);
}

void (how === 'stays' ? stay() : leave(how === 'exit'));
