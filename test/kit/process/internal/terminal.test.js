import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { Process } from 'core-unix';
import { eventually, isRunning, needs, test } from '../../../helpers/index.js';

const BASH = ['--norc', '--noprofile'];
const env = { extend: { HISTFILE: '/dev/null', TERM: 'dumb' } };

needs('bash')('the end of the input reaches a line editor that has not yet started', async (t) => {
  const child = Process.spawn('bash', BASH, { pty: true, env }).unwrap();
  child.stdin.end('echo $((6 * 7))\n');
  t.regex(await text(child.stdout), /^42\r$/m);
  t.is((await child.wait()).value.code, 0);
  const ran = await Process.run('bash', BASH, { pty: true, env, input: '(exit 3)\n' });
  t.is(ran.value.status.code, 3);
});

needs('bash')('it reaches one line editor after another', async (t) => {
  const input = 'bash --norc; read -e line; (exit 4)\n';
  t.is((await Process.run('bash', BASH, { pty: true, env, input })).value.status.code, 4);
});

test('each reader of lines finds the input ended', async (t) => {
  const ran = await Process.run('sh', ['-c', 'cat; cat; echo over'], { pty: true, input: 'a' });
  t.is(ran.value.stdout, 'aaover\r\n');
});

for (const [shell, flags] of [
  ['bash', BASH],
  ['sh', []],
]) {
  needs(shell)(`disposal hangs up ${shell} and its jobs, with no need for SIGKILL`, async (t) => {
    const child = Process.spawn(shell, flags, { pty: true, env }).unwrap();
    child.stdin.write('sleep 100 & echo "job $!"; sh -c \'echo "job $$"; exec sleep 100\'\n');
    let screen = '';
    const jobs = () => [...screen.matchAll(/job (\d+)\r/g)].map(([, pid]) => Number(pid));
    child.stdout.on('data', (chunk) => (screen += chunk));
    while (jobs().length < 2) await once(child.stdout, 'data');
    await child[Symbol.asyncDispose]();
    t.not((await child.wait()).value.signal, 'SIGKILL');
    await eventually(() => !jobs().some(isRunning));
  });
}

test('the kernel keeps 4,096 bytes of a typed line', async (t) => {
  const ran = await Process.run('wc', ['-c'], {
    pty: true,
    stdout: 'pipe',
    input: `${'x'.repeat(5000)}\n`,
  });
  t.is(Number(ran.value.stdout), 4096);
});
