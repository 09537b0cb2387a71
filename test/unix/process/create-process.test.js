import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import {
  failsWith,
  open,
  procFields,
  runNode,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

function finish(made, input = '') {
  const { pid, stdin, stdout, stderr } = made.unwrap();
  if (stdin) Unix.write(stdin, input);
  stdin?.close();
  const [out, err] = [stdout, stderr].map((fd) => fd && readFileSync(fd.fd, 'utf8'));
  for (const fd of [stdout, stderr]) fd?.close();
  return { out, err, status: Unix.waitpid(pid).unwrap() };
}

function script(folder, name, body, mode = 0o755) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`);
  chmodSync(join(folder, name), mode);
}

test('the three descriptors are real pipes', (t) => {
  const args = ['-c', 'cat /dev/stdin; stat -L -c %F /dev/stdout >&2'];
  t.like(finish(Unix.createProcess({ prog: 'sh', args }), 'in'), { out: 'in', err: 'fifo\n' });
});

test('a program is found by the search path and the working folder, and not by its own PATH', (t) => {
  const root = tempDir(t);
  script(join(root, 'a'), 'tool', 'echo a', 0o644);
  script(join(root, 'b'), 'tool', 'echo b');
  script(join(root, 'c'), 'tool', 'echo c');
  const run = (options) => finish(Unix.createProcessEnv({ prog: 'tool', ...options })).out;
  t.is(run({ progSearchPath: ['a', 'b', 'c'].map((each) => join(root, each)) }), 'b\n');
  t.is(run({ prog: 'c/tool', workingDir: root }), 'c\n');
  const env = { extend: { PATH: join(root, 'b') } };
  failsWith(t, Unix.createProcessEnv({ prog: 'tool', env }), 'ENOENT', /'tool'/);
  failsWith(
    t,
    Unix.createProcessEnv({ prog: 'tool', progSearchPath: [join(root, 'a')] }),
    'EACCES',
  );
});

test('the last binding of a variable wins in every form', (t) => {
  const twice = [
    ['A', '1'],
    ['A', '2'],
  ];
  for (const env of [
    { replace: twice },
    { extend: twice },
    { override: twice },
    { replaceRaw: ['A=1', 'A=2'] },
  ]) {
    t.deepEqual(finish(Unix.createProcessEnv({ prog: 'env', env })).out.match(/^A=.*/gm), ['A=2']);
  }
  t.deepEqual(
    Unix.Env.expand({ override: { A: undefined, B: 'y' } }, { base: ['A=1', 'B=x', 'C=='] }),
    ['B=y', 'C=='],
  );
});

test('argv0 and setpgid reach the child', (t) => {
  const made = Unix.createProcessEnv({
    prog: 'cat',
    args: ['/proc/self/cmdline', '-'],
    argv0: 'cat ',
    setpgid: 0,
  });
  t.is(procFields(made.value.pid).NSpgid.split('\t').at(-1), String(made.value.pid));
  t.is(finish(made).out, 'cat \0/proc/self/cmdline\0-\0');
});

test('createProcessWithFds uses what it is given, and can swap two', async (t) => {
  const made = Unix.createProcessWithFds({ prog: 'cat', stdin: open(t, tempFile(t, 'given')) });
  t.is(made.value.stdin, undefined);
  t.is(finish(made).out, 'given');
  throwsTypeError(
    t,
    () => Unix.createProcessWithFds({ prog: 'cat', stdin: 'generat' }),
    /did you mean 'generate'/,
  );
  const swapped = await runNode(({ Unix }) => {
    const args = ['-c', 'echo out; echo err >&2'];
    Unix.waitpid(
      Unix.createProcessWithFds({ prog: 'sh', args, stdin: 0, stdout: 2, stderr: 1 }).value.pid,
    );
  });
  t.like(swapped, { stdout: 'err\n', stderr: 'out\n' });
});

test('bad input is refused with its cause', (t) => {
  failsWith(t, Unix.createProcess({ prog: 'echo', args: ['a\0b'] }), 'EINVAL', /NUL/);
  failsWith(
    t,
    Unix.createProcessEnv({ prog: 'echo', env: { extend: { A: 'a\0' } } }),
    'EINVAL',
    /'A' has a NUL/,
  );
  failsWith(t, Unix.createProcess({ prog: 'echo', args: ['x'.repeat(200_000)] }), 'E2BIG');
});
