import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Process, Unix } from 'core-unix';
import { failsWith, inChild, injecting, needs, tempDir, test } from '../../../helpers/index.js';

const withoutLoader = () =>
  Buffer.from(readFileSync('/bin/true', 'latin1').replace('/ld-', '/ld_'), 'latin1');

const FILES = {
  'a missing interpreter': ['#! /no/python -u\n', 'ENOENT', /interpreter '\/no\/python'.*missing/],
  CRLF: ['#!/bin/sh\r\nexit\r\n', 'ENOENT', /CRLF.*'\/bin\/sh\\r'/],
  'no #! line': ['exit\n', 'ENOEXEC', /begin it with a #! line/],
  'no content': ['', 'ENOEXEC', /begin it with a #! line/],
  'a byte-order mark': ['\ufeff#!/bin/sh\n', 'ENOEXEC', /byte-order mark/],
  'a missing ELF loader': [withoutLoader(), 'ENOENT', /ELF interpreter '.*\/ld_.*' is missing/],
  'a bad ELF header': ['\x7fELF'.padEnd(99), 'ENOEXEC', /another architecture/],
};

for (const [fault, [content, code, message]] of Object.entries(FILES)) {
  test(`a program with ${fault} says so, however it is started`, async (t) => {
    const cwd = tempDir(t);
    const prog = join(cwd, 'tool');
    writeFileSync(prog, content, { mode: 0o755 });
    for (const result of [
      Unix.forkExec({ prog, argv: ['tool'] }),
      await Unix.forkExecAsync({ prog, argv: ['tool'] }),
      Unix.createProcessEnv({ prog: 'tool', progSearchPath: ['/no/such', cwd, '/bin'] }),
      await Process.run('./tool', [], { cwd }),
    ])
      failsWith(t, result, code, message);
    const exec = ({ Unix }, prog) => Unix.exec({ prog, argv: ['tool'] }).error.message;
    t.regex(await inChild(exec, { input: prog }), message);
  });
}

test('a step that an option stands for is blamed by its name', async (t) => {
  const missing = '/no/such/directory';
  const preexec = [{ kind: 'chdir', path: missing }];
  for (const [result, message] of [
    [Process.spawn('true', [], { cwd: missing }), /: cwd, /],
    [await Process.run('true', [], { cwd: missing }), /: cwd, /],
    [await Process.run('true', [], { cwd: '/', setsid: true, preexec }), /preexec step 0/],
    [Unix.createProcessEnv({ prog: 'true', workingDir: missing }), /: workingDir, /],
  ])
    t.is(failsWith(t, result, 'ENOENT', message).path, missing);
});

needs('root', 'strace')(
  'a program does not start with capabilities that could not be changed',
  async (t) => {
    const body = async ({ Unix }, marker) => {
      const failures = [];
      for (const step of [
        { kind: 'setuid', uid: 65534 },
        { kind: 'capabilities', keep: ['CAP_KILL'] },
      ]) {
        const options = { prog: 'touch', argv: ['touch', marker], preexec: [step] };
        for (const { error } of [Unix.forkExec(options), await Unix.forkExecAsync(options)])
          failures.push(`${error?.code} ${error?.syscall} ${error?.step}`);
      }
      return failures;
    };
    const marker = join(tempDir(t), 'ran');
    chmodSync(dirname(marker), 0o777);
    const failures = await inChild(body, {
      input: marker,
      wrapper: injecting('capset:error=EPERM:when=2+'),
    });
    t.deepEqual([...new Set(failures)], ['EPERM capset setuid', 'EPERM capset capabilities']);
    t.false(existsSync(marker));
  },
);
