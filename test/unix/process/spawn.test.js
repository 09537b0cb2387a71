import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Process, Unix } from 'core-unix';
import {
  callSource,
  children,
  closing,
  eventually,
  failsWith,
  inChild,
  isNonblocking,
  needs,
  nodeCommand,
  output,
  runNode,
  shellOutput,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

for (const name of ['forkExec', 'forkExecAsync']) {
  test(`${name} of a missing program is ENOENT, and leaves no zombie`, async (t) => {
    for (const prog of ['no-such-program', '/no/such/program']) {
      const error = failsWith(t, await Unix[name]({ prog, argv: ['x'] }), 'ENOENT');
      t.like(error, { syscall: 'execve', path: prog, step: undefined });
    }
    t.deepEqual(children(), []);
  });

  test(`${name} blames a failed step, not the program`, async (t) => {
    const run = (...preexec) => Unix[name]({ prog: 'true', argv: ['true'], preexec });
    const missing = await run({ kind: 'setsid' }, { kind: 'chdir', path: '/no/such/folder' });
    t.like(failsWith(t, missing, 'ENOENT', /chdir '\/no\/such\/folder'.*step 1/), {
      step: 'chdir',
      path: '/no/such/folder',
    });
    failsWith(t, await run({ kind: 'dup2', src: 999, dst: 1 }), 'EBADF', /dup2\(999, 1\)/);
    t.deepEqual(children(), []);
  });
}

needs('root')('EACCES says when a closed directory is its cause, and only then', async (t) => {
  const [closed, open] = [tempDir(t), tempDir(t)];
  chmodSync(open, 0o755);
  writeFileSync(join(open, 'data'), '', { mode: 0o644 });
  for (const tree of [false, true]) {
    const run = (prog) =>
      Process.run(prog, [], { user: 'nobody', searchPath: [closed, open], tree });
    for (const prog of ['missing', join(closed, 'tool')])
      failsWith(t, await run(prog), 'EACCES', /missing, or in a directory that .* may not search/);
    t.notRegex(failsWith(t, await run('data'), 'EACCES').message, /missing/);
  }
});

test('PATH is searched past what cannot run, and no shell is tried', async (t) => {
  const folder = tempDir(t);
  for (const [name, mode] of [
    ['a', 0o644],
    ['b', 0o755],
  ]) {
    mkdirSync(join(folder, name));
    writeFileSync(join(folder, name, 'tool'), '#!/bin/sh\nexit 7', { mode });
  }
  writeFileSync(join(folder, 'b/plain'), 'exit 0', { mode: 0o755 });
  const body = ({ Unix }, folder) => {
    const run = (path, prog, usePath) => {
      process.env.PATH = path;
      const result = Unix.forkExec({ prog, argv: [prog], usePath }).andThen(Unix.waitpid);
      return (result.value ?? result.error).code;
    };
    process.chdir(folder);
    return [run('a:b', 'tool'), run('a:c', 'tool'), run('b', 'tool', false), run('b', 'plain')];
  };
  t.deepEqual(await inChild(body, { input: folder }), [7, 'EACCES', 'ENOENT', 'ENOEXEC']);
});

test('arguments arrive byte for byte', (t) => {
  const argv = ['sh', '-c', 'printf %s "$1" "$2" | od -An -tx1', 'sh', '$x ;', Buffer.of(0xff)];
  t.is(shellOutput('', { argv }).trim(), '24 78 20 3b ff');
  failsWith(t, Unix.forkExec({ prog: 'true', argv: ['a\0'] }), 'EINVAL', /argv has a NUL/);
  failsWith(t, Unix.forkExec({ prog: 'true', argv: [] }), 'EINVAL', /argv is empty/);
});

test('each form of env gives its environment, and the last binding wins', (t) => {
  process.env.INHERITED = 'yes';
  const seen = (env) => shellOutput('echo "${INHERITED-unset} ${A-unset}"', { env });
  t.is(seen(undefined), 'yes unset');
  t.is(seen({ extend: { A: 'x' } }), 'yes x');
  t.is(
    seen({
      extend: [
        ['A', '1'],
        ['A', '2'],
        ['INHERITED', 'no'],
      ],
    }),
    'no 2',
  );
  t.is(seen({ replace: { A: 'a=b' } }), 'unset a=b');
  t.is(seen({ override: { A: '', INHERITED: undefined } }), 'unset ');
  t.is(seen({ replaceRaw: ['A=1', 'A=2'] }), 'unset 2');
});

test('the child has an empty signal mask and ignores nothing', (t) => {
  const status = shellOutput('', { prog: 'cat', argv: ['cat', '/proc/self/status'] });
  t.regex(status, /SigBlk:\s0+\nSigIgn:\s0+\n/);
});

test("the child inherits working stdio, and SIGPIPE ends a pipeline's writer", async (t) => {
  const result = await runNode(({ Unix }) => {
    Unix.waitpidExn(Unix.forkExec({ prog: 'sh', argv: ['sh', '-c', 'yes | head -1'] }).unwrap());
  });
  t.like(result, { code: 0, stdout: 'y\n', stderr: '' });
});

for (const when of ['before', 'after']) {
  needs('python3')(`a slow pipe loses nothing if the parent first logs ${when} the spawn`, (t) => {
    const body = async ({ Unix }, when) => {
      if (when === 'before') process.stdout.write('');
      const pid = Unix.forkExec({ prog: 'seq', argv: ['seq', '300000'] }).unwrap();
      process.stdout.write('');
      await Unix.waitpidAsync(pid);
    };
    // The reader starts only when the pipe is all but full.
    const reader = `
import array, fcntl, select, sys, termios
size = array.array('i', [0])
ended = select.poll(); ended.register(0, 0)
while size[0] < 57344 and not ended.poll(1): fcntl.ioctl(0, termios.FIONREAD, size)
print(sum(1 for line in sys.stdin))`;
    const command = nodeCommand(callSource(body, when));
    t.is(output('sh', ['-c', '"$@" | python3 -c "$0"', reader, ...command]), '300000');
  });
}

test('a descriptor may be closed as soon as forkExecAsync has been called', async (t) => {
  const path = tempFile(t);
  const file = closing(t, Unix.openfile(path, ['O_WRONLY']));
  const preexec = [{ kind: 'dup2', src: file, dst: 1 }];
  const pending = Unix.forkExecAsync({ prog: 'echo', argv: ['echo', 'hi'], preexec });
  file.close();
  Unix.waitpidExn((await pending).unwrap());
  t.is(readFileSync(path, 'utf8'), 'hi\n');
});

test('an aborted signal starts nothing', async (t) => {
  const result = await Unix.forkExecAsync({
    prog: 'true',
    argv: ['true'],
    signal: AbortSignal.abort(),
  });
  failsWith(t, result, 'ECANCELED');
  t.deepEqual(children(), []);
});

needs('root')(
  "an async spawn has its own thread's privileges, and no earlier caller's",
  async (t) => {
    const body = async ({ Unix, Linux }) => {
      const program = {
        prog: 'grep',
        argv: ['grep', '-E', '^(CapEff|NoNewPrivs)', '/proc/self/status'],
      };
      const runBoth = async () =>
        [Unix.forkExec, Unix.forkExecAsync].reduce(
          async (before, start) => (await before, Unix.waitpid((await start(program)).value)),
          0,
        );
      await runBoth();
      const few = ['CAP_SETUID', 'CAP_SETGID'];
      Linux.capset({ effective: few, permitted: few, inheritable: [] })
        .andThen(Linux.prSetNoNewPrivs)
        .unwrap();
      await runBoth();
    };
    const [fullSync, fullAsync, fewSync, fewAsync] = (await runNode(body)).stdout.match(
      /.*\n.*\n/g,
    );
    t.deepEqual([fullAsync, fewAsync], [fullSync, fewSync]);
    t.regex(fewAsync, /0c0\nNoNewPrivs:\s1/);
  },
);

needs('root')(
  'a spawn that changes ids neither waits for another nor makes our pipe block',
  async (t) => {
    const fifo = `${tempFile(t)}.fifo`;
    Unix.mkfifo(fifo).unwrap();
    const [, writer] = closing(t, Unix.pipe({ nonblock: true }));
    const as = (step) => ({
      prog: 'true',
      argv: ['true'],
      preexec: [step, { kind: 'setuid', uid: 65534 }],
    });
    const stuck = Unix.forkExecAsync(as({ kind: 'open', fd: 0, path: fifo, flags: ['O_RDONLY'] }));
    await eventually(() => children().length === 1);
    Unix.waitpidExn(Unix.forkExec(as({ kind: 'dup2', src: writer, dst: 1 })).unwrap());
    t.true(isNonblocking(writer));
    Unix.withFile(fifo, ['O_WRONLY'], () => {});
    Unix.waitpidExn((await stuck).unwrap());
  },
);
