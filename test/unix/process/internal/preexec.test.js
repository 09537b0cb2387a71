import { readFileSync, statSync } from 'node:fs';
import { getPriority } from 'node:os';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import {
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  procFields,
  shellOutput,
  startNode,
  startWorker,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
} from '../../../helpers/index.js';

const after = (preexec, command) => shellOutput(command, { preexec });
const statusAfter = (preexec) =>
  shellOutput('', { prog: 'cat', argv: ['cat', '/proc/self/status'], preexec });

test('file steps run in order', (t) => {
  const folder = tempDir(t);
  const steps = [
    { kind: 'chdir', path: folder },
    { kind: 'umask', mask: 0o027 },
    { kind: 'open', fd: 7, path: 'log', flags: ['O_WRONLY', 'O_CREAT'], perm: 0o666 },
    { kind: 'dup2', src: 7, dst: 8 },
    { kind: 'close', fd: 7 },
  ];
  t.is(after(steps, 'echo hi >&8; [ -e /proc/self/fd/7 ] || pwd -P'), folder);
  t.is(readFileSync(join(folder, 'log'), 'utf8'), 'hi\n');
  t.is(statSync(join(folder, 'log')).mode & 0o777, 0o640);
});

test('a failure is still reported after steps that overwrite or close every descriptor', (t) => {
  const overwrite = Array.from({ length: 100 }, (_, i) => ({ kind: 'dup2', src: 2, dst: i + 3 }));
  for (const preexec of [overwrite, [{ kind: 'closeFrom', fd: 0 }]]) {
    failsWith(t, Unix.forkExec({ prog: '/no/such', argv: ['x'], preexec }), 'ENOENT');
  }
});

test('closeFrom closes what would have been inherited', (t) => {
  const { fd } = open(t, tempFile(t), ['O_KEEPEXEC']);
  const probe = `[ -e /proc/self/fd/${fd} ] && echo open || echo closed`;
  t.is(after([{ kind: 'closeFrom', fd: fd + 1 }], probe), 'open');
  t.is(after([{ kind: 'closeFrom', fd: 3 }], probe), 'closed');
});

needs('strace')('closeFrom works without close_range', async (t) => {
  const body = ({ Unix }) => {
    const { fd } = Unix.openfile('/', ['O_KEEPEXEC']).unwrap();
    const argv = ['test', '-e', `/proc/self/fd/${fd}`];
    const run = (preexec) => Unix.forkExec({ prog: 'test', argv, preexec }).andThen(Unix.waitpid);
    return [run([]).value.code, run([{ kind: 'closeFrom', fd: 3 }]).value.code];
  };
  t.deepEqual(await inChild(body, { wrapper: injecting('close_range:error=ENOSYS') }), [0, 1]);
});

test('signal, session and privilege steps show in /proc', (t) => {
  const status = statusAfter([
    { kind: 'signalIgnore', signal: 'SIGHUP' },
    { kind: 'signalIgnore', signal: 'SIGINT' },
    { kind: 'signalDefault', signal: 'SIGINT' },
    { kind: 'signalMask', signals: ['SIGQUIT'] },
    { kind: 'setsid' },
    { kind: 'noNewPrivs' },
  ]);
  t.regex(status, /SigBlk:\s0+4\nSigIgn:\s0+1\n/);
  t.regex(status, /NSpid:\s(\d+)\nNSpgid:\s\1\nNSsid:\s\1\n/);
  t.regex(status, /NoNewPrivs:\s1/);
  t.regex(
    statusAfter([{ kind: 'setpgid', pgid: 0 }]),
    /NSpid:\s(\d+)\nNSpgid:\s\1\nNSsid:\s(?!\1\n)/,
  );
});

needs('chrt')('limit and scheduling steps take effect', (t) => {
  const cpu = parseInt(procFields('self').Cpus_allowed_list);
  t.is(
    after(
      [{ kind: 'rlimit', resource: 'RLIMIT_NOFILE', cur: 50, max: 60 }],
      'ulimit -n; ulimit -Hn',
    ),
    '50\n60',
  );
  t.is(after([{ kind: 'nice', increment: 3 }], 'nice'), String(Math.min(getPriority() + 3, 19)));
  t.regex(after([{ kind: 'scheduler', policy: 'SCHED_BATCH' }], 'chrt -p $$'), /SCHED_BATCH/);
  t.regex(
    statusAfter([{ kind: 'affinity', cpus: [cpu] }]),
    new RegExp(`Cpus_allowed_list:\\s${cpu}\n`),
  );
});

needs('root')("id steps change the child's ids and nothing of the parent's", (t) => {
  const steps = [
    { kind: 'setgroups', gids: [7, 3_000_000_000] },
    { kind: 'setgid', gid: 5 },
    { kind: 'setuid', uid: 4_000_000_000 },
  ];
  t.is(after(steps, 'id -u; id -G'), '4000000000\n5 7 3000000000');
  t.is(procFields('self').Uid, '0\t0\t0\t0');
});

needs('root')('chroot moves the working directory inside the new root', (t) => {
  const folder = tempDir(t);
  const preexec = [
    { kind: 'chroot', path: folder },
    { kind: 'open', fd: 3, path: 'inside', flags: ['O_WRONLY', 'O_CREAT'] },
  ];
  t.is(
    failsWith(t, Unix.forkExec({ prog: '/bin/true', argv: ['x'], preexec }), 'ENOENT').syscall,
    'execve',
  );
  t.true(statSync(join(folder, 'inside')).isFile());
});

test('a misspelt step is a TypeError', (t) => {
  const run = (step) => () => Unix.forkExec({ prog: 'true', argv: ['true'], preexec: [step] });
  throwsTypeError(t, run({ kind: 'chdri' }), /did you mean 'chdir'/);
  throwsTypeError(t, run({ kind: 'dup2', src: 1, dest: 2 }), /did you mean 'dst'/);
  throwsTypeError(t, run({ kind: 'close' }), /descriptor of a close step/);
});

async function noneOutlivesTheParent(t, laterSteps) {
  // The parent spawns without a pause, so the kill lands at any moment of a spawn.
  const body = async ({ Unix }, laterSteps) => {
    const preexec = [{ kind: 'pdeathsig', signal: 'SIGKILL' }, ...laterSteps];
    for (let count = 1; ; count++) {
      const start = count % 2 ? Unix.forkExec : Unix.forkExecAsync;
      (await start({ prog: 'sleep', argv: ['sleep', '100'], preexec })).unwrap();
      if (count === 5) console.log('spawning');
    }
  };
  for (let round = 0; round < 10; round++) {
    const parent = startNode(t, body, { input: laterSteps });
    await parent.line();
    parent.kill('SIGKILL');
    // Every child holds the pipe, so it ends only when they all have.
    t.is(await parent.line(), undefined);
  }
}

test('no child outlives a parent that is killed while spawning', (t) =>
  noneOutlivesTheParent(t, []));

needs('root')('a later setuid step does not clear the parent-death signal', (t) =>
  noneOutlivesTheParent(t, [{ kind: 'setuid', uid: 65534 }]),
);

test('a child outlives the Worker that started it', async (t) => {
  const worker = startWorker(t, async ({ Unix }) => {
    const preexec = [{ kind: 'pdeathsig', signal: 'SIGKILL' }];
    const program = { prog: 'sleep', argv: ['sleep', '100'], preexec };
    return [Unix.forkExec(program).unwrap(), (await Unix.forkExecAsync(program)).unwrap()];
  });
  const pids = await worker.result;
  await worker.terminate();
  for (const pid of pids) {
    Unix.kill(pid, 'SIGTERM').unwrap();
    t.is(Unix.waitpid(pid).value.signal, 'SIGTERM');
  }
});
