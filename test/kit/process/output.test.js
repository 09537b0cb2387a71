import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { Process } from 'core-unix';
import { failsWith, needs, test, throwsTypeError } from '../../helpers/index.js';

const shell = (command, options) => Process.output('sh', ['-c', command], options);
const said = async (input, options) =>
  (await shell('cat >&2; exit 1', { input, ...options })).error.message.split('\n').slice(1);

test('output gives the standard output as it is', async (t) => {
  t.is((await shell('echo é; echo warning >&2')).unwrap(), 'é\n');
  t.deepEqual((await shell("printf '\\377'", { encoding: 'buffer' })).unwrap(), Buffer.of(255));
});

test('a failure says what ran, how it ended and what it said', async (t) => {
  const result = await shell('echo out; echo oh no >&2; exit 3');
  const { error } = result;
  t.true(error instanceof Process.ProcessError && error instanceof Error);
  t.is(error.message, "sh -c 'echo out; echo oh no >&2; exit 3': exited with code 3\n  oh no");
  t.like(error.completed, { status: { code: 3 }, stdout: 'out\n', stderr: 'oh no\n' });
  t.like(JSON.parse(JSON.stringify(error)), { name: 'ProcessError', status: { code: 3 } });
  t.regex(t.throws(() => result.unwrap()).stack, /^ProcessError: sh[^]*output\.test\.js/);
  t.regex((await shell('kill -9 $$')).error.message, /died after receiving SIGKILL/);
});

test('a timeout is a failure, even if the program then exits with 0', async (t) => {
  const command = 'trap "exit 0" TERM; while :; do sleep 0.01; done';
  let error;
  for (let ms = 50; error?.completed.status.code !== 0; ms *= 2)
    ({ error } = await shell(command, { timeout: `${ms}ms` }));
  t.regex(error.message, /: timed out$/);
});

test('what kept it from running is a UnixError', async (t) => {
  failsWith(t, await Process.output('no-such-program'), 'ENOENT');
  t.is(failsWith(t, await shell('yes', { maxOutput: 4 }), 'ENOBUFS').partial.stdout, 'y\ny\n');
  throwsTypeError(t, () => Process.output('true', 'x'), /Process\.output: args/);
  throwsTypeError(t, () => new Process.ProcessError(), /use Process\.output/);
});

test('the error holds no environment, and prints without the output', async (t) => {
  const { error } = await shell('seq 1000; exit 1', { env: { extend: { TOKEN: 'hunter2' } } });
  t.notRegex(inspect(error, { showHidden: true, depth: 9 }), /hunter2|TOKEN/);
  t.notRegex(inspect(error) + JSON.stringify(error), /998\\n999/);
});

needs('bash')('a shell gets the same arguments back from the command', async (t) => {
  const args = [
    ...['', 'a b', "it's", '"$HOME"', '`id`', '*', '~', '#', '!!', '{a,b}', 'a=b', '\\', 'é😀'],
    ...["\n'\\n", '\x1b[2J1', '\u202e\u2028\x85\x7f', Buffer.of(0xff, 0x31, 0xc3)],
    Buffer.from(Array.from({ length: 255 }, (_, byte) => byte + 1)),
  ];
  const { command, message } = (await Process.output('false', args)).error;
  t.notRegex(message, /[\p{Cc}\p{Cf}\p{Zl}]/u);
  t.true(message.startsWith(command));
  t.deepEqual(
    execFileSync('bash', ['-c', `printf '%s\\0' ${command}`]),
    Buffer.concat(['false', ...args].flatMap((each) => [Buffer.from(each), Buffer.of(0)])),
  );
});

test('the message is short whatever the command and the output', async (t) => {
  const { error } = await Process.output('false', ['a', 'x'.repeat(100_000), 'b']);
  t.is(error.message, 'false a (and 2 more): exited with code 1');
  t.is(error.command.length, 100_010);
  const lines = await said(Array.from({ length: 10_000 }, (_, index) => index).join('\n'));
  t.deepEqual([lines.length, lines[0], lines.at(-1)], [21, '  …', '  9999']);
  t.true((await said('x'.repeat(1e6))).join().length < 2100);
});

test('what it said cannot drive a terminal or pass for a line of the log', async (t) => {
  const input = '\x1b[31mred\x1b[0m\x1b]0;title\x07\r\nINFO ok\rb\b\x1bc\u202e\té\n';
  for (const encoding of ['utf8', 'buffer', 'hex'])
    t.deepEqual(await said(input, { encoding }), [
      '  red',
      '  INFO ok',
      '  b\\010\\033c\\342\\200\\256\té',
    ]);
});

test('where the outputs are one, the message has the end of that', async (t) => {
  for (const options of [{ pty: true }, { stderr: 'stdout' }])
    t.regex((await shell('echo $((6*7)) >&2; exit 1', options)).error.message, /\n {2}42$/);
});

test('a piped output does not pass for what was said on the terminal', async (t) => {
  const options = { pty: true, stdout: 'pipe' };
  const { error } = await Process.output('sh', ['-c', 'uname; exit 1'], options);
  t.is(error.message, "sh -c 'uname; exit 1': exited with code 1");
});
