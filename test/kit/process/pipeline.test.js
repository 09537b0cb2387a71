import { readFileSync } from 'node:fs';
import { Linux, Process } from 'core-unix';
import {
  children,
  failsWith,
  isRunning,
  needs,
  open,
  rounds,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const sh = (command, options) => ['sh', ['-c', command], options];
const piped = async (stages, options) => (await Process.pipeline(stages, options)).unwrap();
const brief = ({ code, signal }) => code ?? signal;
const SLEEP = ['sleep', ['100']];

test('the input goes through every program, and no shell reads the arguments', async (t) => {
  const done = await piped([['sort'], ['uniq'], ['sed', ['s/a/$HOME|*/']]], { input: 'b\na\nb\n' });
  t.like(done, { stdout: '$HOME|*\nb\n', stderr: '', status: { code: 0 }, timedOut: false });
  t.deepEqual(done.statuses.map(brief), [0, 0, 0]);
  t.is((await piped([['cat']])).stdout, '');
});

test('neighbours share a real pipe, and the data does not count against maxOutput', async (t) => {
  const { stdout } = await piped([
    sh('readlink /proc/self/fd/1'),
    sh('cat; readlink /proc/self/fd/0'),
  ]);
  t.regex(stdout, /^(pipe:\[\d+\]\n)\1$/);
  const stages = [
    ['head', ['-c', '50000000', '/dev/zero']],
    ['wc', ['-c']],
  ];
  t.is((await piped(stages, { maxOutput: 10 })).stdout, '50000000\n');
});

test('the status is the last failure, but for SIGPIPE before the last program', async (t) => {
  for (const [stages, statuses, status] of [
    [[sh('exit 2'), sh('exit 3'), ['cat']], [2, 3, 0], 3],
    [[['yes'], ['cat'], ['head', ['-1']]], ['SIGPIPE', 'SIGPIPE', 0], 0],
    [[sh('exit 2'), ['yes'], ['true']], [2, 'SIGPIPE', 0], 2],
    [[['true'], sh('kill -PIPE $$')], [0, 'SIGPIPE'], 'SIGPIPE'],
    [[sh('kill $$'), ['cat']], ['SIGTERM', 0], 'SIGTERM'],
  ]) {
    const done = await piped(stages);
    t.deepEqual([done.statuses.map(brief), brief(done.status)], [statuses, status]);
  }
});

test('all share one standard error, which onLine sees', async (t) => {
  const lines = [];
  const onLine = (line, stream) => lines.push(`${stream} ${line}`);
  const done = await piped([sh('echo 1 >&2; echo x'), sh('cat; echo 2 >&2')], { onLine });
  t.like(done, { stdout: 'x\n', stderr: '1\n2\n' });
  t.deepEqual(lines.sort(), ['stderr 1', 'stderr 2', 'stdout x']);
});

test("stderr: 'stdout' joins the pipeline's output, or for one program its pipe", async (t) => {
  const upper = ['tr', ['a-z', 'A-Z']];
  t.is((await piped([sh('echo a >&2; echo b'), upper], { stderr: 'stdout' })).stdout, 'a\nB\n');
  t.is((await piped([sh('echo a >&2; echo b', { stderr: 'stdout' }), upper])).stdout, 'A\nB\n');
});

test('the ends can be files, and a program can have options of its own', async (t) => {
  const [from, to] = [tempFile(t, 'in\n'), tempFile(t)];
  const say = 'cat; echo $WHO $PWD; echo $WHO >&2';
  const own = { env: { extend: { WHO: 'own' } }, stderr: 'ignore', cwd: undefined };
  const { stderr } = await piped([sh(say, own), sh(say)], {
    stdin: open(t, from),
    stdout: open(t, to),
    env: { extend: { WHO: 'all' } },
    cwd: '/',
  });
  t.deepEqual([readFileSync(to, 'utf8'), stderr], ['in\nown /\nall /\n', 'all\n']);
});

test('a program that cannot start ends the others', async (t) => {
  for (const stages of [
    [SLEEP, ['no-such-program'], SLEEP],
    [['no-such-program'], SLEEP],
  ]) {
    failsWith(t, await Process.pipeline(stages), 'ENOENT', /no-such-program/);
    t.deepEqual(children(), []);
  }
  failsWith(t, await Process.pipeline([SLEEP, ['cat', [], { cwd: 'a\0' }]]), 'EINVAL', /cwd/);
  t.deepEqual(children(), []);
  throwsTypeError(t, () => Process.pipeline([SLEEP, ['cat', [], { setsid: 1 }]]), /setsid/);
});

test('a timeout, an abort and an overflow end every program', async (t) => {
  const done = await piped([SLEEP, ['cat'], SLEEP], { timeout: '50ms' });
  t.deepEqual([done.timedOut, done.statuses.map(brief)], [true, Array(3).fill('SIGTERM')]);

  const abort = new AbortController();
  const options = { signal: abort.signal, onLine: () => abort.abort(), killAfter: '20ms' };
  const stubborn = sh('trap "" TERM; echo ready; exec sleep 100');
  const { partial } = failsWith(
    t,
    await Process.pipeline([stubborn, ['cat']], options),
    'ECANCELED',
  );
  t.deepEqual([partial.stdout, partial.statuses.map(brief)], ['ready\n', ['SIGKILL', 'SIGTERM']]);

  failsWith(t, await Process.pipeline([SLEEP, ['yes']], { maxOutput: 10 }), 'ENOBUFS');
  t.deepEqual(children(), []);
});

test('with tree, pipes still close, and what a program leaves behind ends with it', async (t) => {
  const daemon = sh('setsid -f sh -c "echo \\$\\$ >&2; echo; exec sleep 100" | head -1; exec yes');
  const done = await piped([daemon, ['head', ['-2']]], { tree: true });
  t.deepEqual([done.stdout, done.statuses.map(brief)], ['\ny\n', ['SIGPIPE', 0]]);
  t.regex(done.stderr, /^\d+\n$/);
  t.false(isRunning(Number(done.stderr)));
  failsWith(t, await Process.pipeline([SLEEP, ['no-such-program']], { tree: true }), 'ENOENT');
});

test('a reader is signalled before it can take an abort for the end of its input', async (t) => {
  const statuses = new Set();
  for (let round = 0; round < rounds(100); round++) {
    const abort = new AbortController();
    const onLine = () => setImmediate(() => abort.abort());
    const options = { tree: round % 4 < 3, signal: abort.signal, onLine };
    const { error } = await Process.pipeline([sh('echo; exec sleep 100'), ['cat']], options);
    statuses.add(brief(error.partial.statuses[1]));
  }
  t.deepEqual([...statuses], ['SIGTERM']);
});

needs('root')("another user's programs can open their streams by name", async (t) => {
  const stages = [sh('cat /dev/stdin >/dev/stdout'), sh('cat /dev/stdin; id -u >/dev/stderr')];
  t.like(await piped(stages, { user: 'nobody', input: 'in' }), { stdout: 'in', stderr: '65534\n' });
});

test('a pipeline that is ill-formed starts nothing', async (t) => {
  throwsTypeError(t, () => Process.pipeline(['ls', ['-l']]), /stages\[0\] must be \[prog, args\]/);
  throwsTypeError(t, () => Process.pipeline([SLEEP, ['ls', '-l']]), /args of stages\[1\]/);
  throwsTypeError(t, () => Process.pipeline([['ls', [], { stdout: 'pipe' }]]), /no key 'stdout'/);
  failsWith(t, await Process.pipeline([]), 'EINVAL', /empty/);
  failsWith(t, await Process.pipeline([SLEEP, SLEEP], { pty: true }), 'EINVAL', /pty/);
  failsWith(t, await Process.pipeline([SLEEP], { signal: AbortSignal.abort() }), 'ECANCELED');
});

const LANDLOCK = { name: 'Landlock', met: Linux.Landlock.abi() > 0 };

needs(LANDLOCK)("a stage's own restrictions add to the pipeline's", async (t) => {
  const [both, first, second] = ['both', 'first', 'second'].map((word) => tempFile(t, `${word}\n`));
  const confined = (only, step) => ({
    landlock: { read: ['/usr', '/etc', '/bin', '/lib', both, only] },
    preexec: [step],
  });
  const own = confined(second, { kind: 'rlimit', resource: 'RLIMIT_NOFILE', cur: 77, max: 77 });
  const script = ['-c', 'umask; ulimit -n; cat "$@"', 'sh', both, first, second];
  const common = confined(first, { kind: 'umask', mask: 0o27 });
  const { value } = await Process.pipeline([['sh', script, own], ['cat']], common);
  t.is(value.stdout, '0027\n77\nboth\n');
});

test("a stage's own limits add to those of the pipeline", async (t) => {
  // Both are refused before any cgroup is made, and memory is looked at first.
  const stages = [['true', [], { limits: { pids: -1 } }]];
  failsWith(t, await Process.pipeline(stages), 'EINVAL', /pids/);
  failsWith(t, await Process.pipeline(stages, { limits: { memory: -1 } }), 'EINVAL', /memory/);
});
