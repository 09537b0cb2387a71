// A tree's keeper in adversity.
import { Process } from 'core-unix';
import { eventually, isRunning, procFields, startNode, test } from '../../helpers/index.js';

async function stopKeeperOf(pid) {
  const keeper = Number(procFields(pid).PPid);
  await eventually(() => procFields(keeper).State.startsWith('S'));
  process.kill(keeper, 'SIGSTOP');
  await eventually(() => procFields(keeper).State.startsWith('T'));
}

test('a stopped keeper still ends its tree, on request and with its owner', async (t) => {
  const node = startNode(t, ({ Process }) => {
    console.log(String(Process.spawn('sleep', ['100'], { tree: true }).value.pid));
  });
  const pid = Number(await node.line());
  await stopKeeperOf(pid);
  node.kill('SIGKILL');
  t.true(await eventually(() => !isRunning(pid)));

  const child = Process.spawn('sleep', ['100'], { tree: true }).unwrap();
  await stopKeeperOf(child.pid);
  t.is((await child.terminate()).value.signal, 'SIGTERM');
});
