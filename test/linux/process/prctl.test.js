import { inChild, procFields, startNode, test } from '../../helpers/index.js';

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

test('the name and the flags show in /proc', async (t) => {
  const child = startNode(t, ({ Linux }) => {
    Linux.prSetNameFirst16('fourteen bytesé!').unwrap();
    for (const result of [
      Linux.prSetNoNewPrivs(),
      Linux.prSetChildSubreaper(true),
      Linux.prSetDumpable(false),
    ])
      result.unwrap();
    console.log(
      [Linux.prGetName, Linux.prGetNoNewPrivs, Linux.prGetChildSubreaper, Linux.prGetDumpable]
        .map((get) => get().value)
        .join(),
    );
    process.stdin.resume();
  });
  t.is(await child.line(), 'fourteen bytes,true,true,false');
  t.like(procFields(child.pid), { Name: 'fourteen bytes', NoNewPrivs: '1' });
});
