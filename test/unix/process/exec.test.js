import { runNode, startNode, test } from '../../helpers/index.js';

test('exec keeps the pid and stdio, and gives the program fresh signals', async (t) => {
  const child = startNode(t, ({ Unix }) => {
    console.log(process.pid);
    Unix.sigprocmask('SIG_BLOCK', ['SIGUSR2']);
    Unix.exec({
      prog: 'sh',
      argv: ['sh', '-c', 'read a; echo $$ $a $A; exec grep -E "^Sig(Blk|Ign)" /proc/self/status'],
      env: { extend: { A: 'set' } },
    });
  });
  const pid = await child.line();
  child.stdin.end('typed\n');
  t.is(await child.line(), `${pid} typed set`);
  t.regex(await child.line(), /^SigBlk:\s0+$/);
  t.regex(await child.line(), /^SigIgn:\s0+$/);
});

test('a failed exec leaves the process as it was', async (t) => {
  const { value } = await runNode(({ Unix }) => {
    const { readFileSync } = process.getBuiltinModule('fs');
    void [process.stdout, process.stderr];
    Unix.sigprocmask('SIG_BLOCK', ['SIGUSR2']);
    const state = () =>
      ['status', 'fdinfo/1', 'fdinfo/2'].flatMap((file) =>
        readFileSync(`/proc/self/${file}`, 'utf8').match(/^(Sig[BIC]|flags).*/gm),
      );
    return [state(), Unix.exec({ prog: '/no/such', argv: ['x'] }).error.code, state()];
  });
  t.is(value[1], 'ENOENT');
  t.deepEqual(value[2], value[0]);
});
