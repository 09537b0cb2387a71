import { inChild, startNode, test } from '../helpers/index.js';

test('the parent-death signal can be set, read and cleared', async (t) => {
  const body = ({ Linux }) =>
    ['SIGUSR2', 40, undefined].map((signal) =>
      Linux.prSetPdeathsig(signal).andThen(Linux.prGetPdeathsig).unwrap(),
    );
  t.deepEqual(await inChild(body), ['SIGUSR2', 40, undefined]);
});

test('the signal arrives when the parent dies', async (t) => {
  const body = ({ Linux }) => {
    const timer = setTimeout(() => {}, 100_000);
    process.on('SIGUSR2', () => console.log('orphaned', clearTimeout(timer) ?? ''));
    Linux.prSetPdeathsig('SIGUSR2').unwrap();
    console.log('ready');
  };
  const shell = startNode(t, body, { wrapper: ['sh', '-c', '"$@"; :', 'sh'] });
  await shell.line();
  shell.kill('SIGKILL');
  t.is(await shell.line(), 'orphaned ');
});
