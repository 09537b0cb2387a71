import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from 'core-unix';
import {
  failsWith,
  inChild,
  kernelLocks,
  needs,
  python,
  refusingCall,
  rounds,
  smallDisks,
  start,
  startNode,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

const STARTERS = Math.max(5, rounds(50));

function contend({ Daemon, Unix }, path) {
  console.log('set');
  Unix.read(0, Buffer.alloc(1));
  const held = Daemon.pidfile(path);
  console.log(held.ok ? 'won' : held.error.message);
  if (held.ok) process.stdin.resume();
}

test(`of ${STARTERS} starters one wins and is named, and after SIGKILL the next does`, async (t) => {
  const path = tempFile(t, '99999999\n');
  const starters = Array.from({ length: STARTERS }, () => startNode(t, contend, { input: path }));
  await Promise.all(starters.map(({ line }) => line()));
  for (const { stdin } of starters) stdin.write('!');
  const lines = await Promise.all(starters.map(({ line }) => line()));
  const winner = starters[lines.indexOf('won')];
  t.is(
    lines.filter((line) => /^EAGAIN/.test(line) && line.endsWith(`process ${winner.pid} holds it`))
      .length,
    STARTERS - 1,
  );
  t.deepEqual(
    [readFileSync(path, 'utf8'), Daemon.readPidfile(path).value],
    [`${winner.pid}\n`, winner.pid],
  );
  winner.kill('SIGKILL');
  await winner.ended;
  t.is(Daemon.readPidfile(path).unwrap(), undefined);
  Daemon.pidfile(path).unwrap()[Symbol.dispose]();
  t.deepEqual([existsSync(path), Daemon.readPidfile(path).unwrap()], [false, undefined]);
});

test('disposal never lets two hold it', async (t) => {
  const body = ({ Daemon }, path) => {
    const fs = process.getBuiltinModule('fs');
    for (let wins = 0; wins < 500;) {
      const held = Daemon.pidfile(path);
      if (!held.ok && held.error.code === 'EAGAIN') continue;
      fs.mkdirSync(`${path}.inside`); // It throws if another is inside.
      if (fs.readFileSync(path, 'utf8') !== `${process.pid}\n`) throw new Error('not ours');
      fs.rmdirSync(`${path}.inside`);
      held.unwrap()[Symbol.dispose]();
      wins++;
    }
  };
  const input = join(tempDir(t), 'pid');
  await t.notThrowsAsync(Promise.all([0, 1, 2].map(() => inChild(body, { input }))));
});

test('a reader never makes a starter fail', async (t) => {
  const path = join(tempDir(t), 'pid');
  const reader = startNode(
    t,
    ({ Daemon }, input) => {
      while (Daemon.readPidfile(input).unwrap() === undefined);
      console.log('seen');
      for (;;) Daemon.readPidfile(input).unwrap();
    },
    { input: path },
  );
  const first = Daemon.pidfile(path).unwrap();
  await reader.line();
  first[Symbol.dispose]();
  t.notThrows(() => {
    for (let i = 0; i < 2000; i++) Daemon.pidfile(path).unwrap()[Symbol.dispose]();
  });
});

test('it reads what other tools write, and respects either of their locks', async (t) => {
  const holders = [
    (path) => start(t, 'flock', ['--no-fork', path, 'sh', '-c', 'echo; exec cat']),
    (path) =>
      python(
        t,
        "import fcntl, sys; f = open(sys.argv[1], 'r+'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()",
        { args: [path] },
      ),
  ];
  for (const hold of holders) {
    const path = tempFile(t);
    await hold(path).line();
    for (const content of [
      '123',
      '123\r\n',
      '       123 \n',
      '\ufeff123\n/var/lib/data\n5432\n',
      '\n123\r',
    ]) {
      writeFileSync(path, content);
      t.is(Daemon.readPidfile(path).value, 123, JSON.stringify(content));
    }
    failsWith(t, Daemon.pidfile(path), 'EAGAIN', /process 123 holds it/);
    for (const content of ['12 34', '-1', '0', '1e3', '99999999999']) {
      writeFileSync(path, content);
      failsWith(t, Daemon.readPidfile(path), 'EINVAL', /not a pid/);
    }
  }
});

test('it does not follow a symbolic link', (t) => {
  const path = tempFile(t, 'precious');
  symlinkSync(path, `${path}.pid`);
  failsWith(t, Daemon.pidfile(`${path}.pid`), 'ELOOP');
  t.is(readFileSync(path, 'utf8'), 'precious');
});

needs('root', 'namespaces')(
  "a lock on another file system's file of the same inode is no holder",
  async (t) => {
    const body = ({ Daemon, Unix }, folder) => {
      const [stale, other] = ['a', 'b'].map((name) =>
        Unix.openfile(`${folder}/${name}/pid`, ['O_RDWR', 'O_CREAT']).unwrap(),
      );
      Unix.write(stale, '4242\n');
      Unix.flock(other, 'exclusive');
      const read = () => Daemon.readPidfile(`${folder}/a/pid`).value;
      return [
        Unix.fstat(stale).value.ino === Unix.fstat(other).value.ino,
        read(),
        Unix.flock(stale, 'shared').map(read).value,
      ];
    };
    const folder = tempDir(t);
    t.deepEqual(
      await inChild(body, {
        input: folder,
        wrapper: smallDisks(`${folder}/a`, `${folder}/b`),
      }),
      [true, undefined, 4242],
    );
  },
);

// As on gVisor. F_OFD_GETLK, F_OFD_SETLK and F_OFD_SETLKW are 36 to 38.
const WITHOUT_OFD_LOCKS = refusingCall('EINVAL', { x64: 72, arm64: 25 }[process.arch], {
  argument: 1,
  among: 0xfffc,
  wanted: 36,
});

needs('python3')(
  'without open file description locks, one holder still shuts out the next',
  async (t) => {
    const path = tempFile(t, '99999999\n');
    const options = { input: path, wrapper: WITHOUT_OFD_LOCKS };
    const holder = startNode(t, contend, options);
    await holder.line();
    holder.stdin.write('!');
    t.is(await holder.line(), 'won');
    t.deepEqual(kernelLocks(path).sort(), ['FLOCK WRITE 0 EOF', 'POSIX WRITE 0 EOF']);
    const rival = ({ Daemon }, file) => [
      Daemon.readPidfile(file).unwrap(),
      Daemon.pidfile(file).error?.message,
    ];
    const [pid, refusal] = await inChild(rival, options);
    t.is(pid, holder.pid);
    t.regex(refusal, new RegExp(`^EAGAIN.*process ${holder.pid} holds it`));
    holder.kill('SIGKILL');
    await holder.ended;
    t.deepEqual(await inChild(rival, options), [undefined, undefined]);
  },
);

needs('python3')(
  'without them, a holder that reads its own pidfile keeps it, and a shared lock is waited for only briefly',
  async (t) => {
    const body = ({ Daemon, Unix }, path) => {
      const reader = Unix.openfile(path, ['O_RDONLY']).unwrap();
      Unix.flock(reader, 'shared').unwrap();
      const refused = Daemon.pidfile(path).error?.code;
      reader.close();
      Daemon.pidfile(path).unwrap();
      return [
        refused,
        Daemon.readPidfile(path).value === process.pid,
        Daemon.pidfile(path).error?.code,
      ];
    };
    t.deepEqual(await inChild(body, { input: tempFile(t), wrapper: WITHOUT_OFD_LOCKS }), [
      'EAGAIN',
      true,
      'EAGAIN',
    ]);
  },
);
