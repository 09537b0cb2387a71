import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Linux, Process, Unix } from 'core-unix';
import {
  ambient,
  closing,
  failsWith,
  inChild,
  needs,
  open,
  procFields,
  shellOutput,
  start,
  startWorker,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
} from '../../../helpers/index.js';

const after = (preexec, command) => shellOutput(command, { preexec });
const attempt = (...preexec) => Unix.forkExec({ prog: 'true', argv: ['true'], preexec });
const words = (text) => text.trim().split(/\s+/).join(' ');

const NO_NETWORK = { kind: 'unshare', flags: ['CLONE_NEWUSER', 'CLONE_NEWNET'] };
const AS_NOBODY = [
  { kind: 'setgid', gid: 65534 },
  { kind: 'setuid', uid: 65534 },
];

async function listener(t) {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => new Promise((resolve) => server.close(resolve)));
  return server.address().port;
}

/** Runs each Python statement after the steps, and gives 'ok' or the errno's name for each. */
function outcomes(preexec, statements) {
  const source = `import errno, os, socket, stat, sys
for each in sys.argv[1:]:
  try: exec(each); print('ok')
  except OSError as error: print(errno.errorcode[error.errno])`;
  const argv = ['/usr/bin/python3', '-ISc', source, ...statements];
  return shellOutput('', { prog: argv[0], argv, preexec }).split('\n');
}

function expectOutcomes(t, preexec, expected) {
  const statements = Object.keys(expected);
  const found = outcomes(preexec, statements);
  t.deepEqual(Object.fromEntries(statements.map((each, i) => [each, found[i]])), expected);
}

const connecting = (port) => `socket.socket().connect(('127.0.0.1', ${port}))`;
const binding = (port) => `socket.socket().bind(('127.0.0.1', ${port}))`;

needs('namespaces', 'python3')('a new network namespace reaches nothing of ours', async (t) => {
  const ours = connecting(await listener(t));
  const itself =
    "s = socket.create_server(('127.0.0.1', 0)); socket.create_connection(s.getsockname())";
  expectOutcomes(t, [], { [ours]: 'ok' });
  expectOutcomes(t, [NO_NETWORK], { [ours]: 'ENETUNREACH' });
  expectOutcomes(t, [{ ...NO_NETWORK, loopback: true }], {
    [ours]: 'ECONNREFUSED',
    [itself]: 'ok',
  });
});

needs('root', 'namespaces')('a user without root gets no network, and stays itself', async (t) => {
  const body = async ({ Linux, Process }, step) => {
    process.setgid(1500);
    process.setuid(1500);
    const script = 'id -u; id -g; grep -c : /proc/net/dev; grep CapPrm /proc/self/status';
    const run = async (each) => {
      const result = await Process.run('sh', ['-c', script], { preexec: [each], cwd: '/' });
      return result.ok ? String(result.value.stdout) : result.error.message;
    };
    const hidden = await run(step);
    Linux.prSetDumpable(true).unwrap();
    const map = (outside) => ({ ...step, uidMap: [{ inside: 0, outside }] });
    const alone = { kind: 'unshare', flags: ['CLONE_NEWNET'] };
    return [hidden, await run(step), await run(map(1500)), await run(map(0)), await run(alone)];
  };
  const [hidden, plain, asRoot, asOther, alone] = await inChild(body, { input: NO_NETWORK });
  t.regex(hidden, /^EACCES.*prSetDumpable/);
  t.regex(words(plain), /^1500 1500 \d CapPrm: 0+$/);
  t.regex(words(asRoot), /^0 1500 /);
  t.regex(asOther, /^EPERM.*mapping others' ids takes CAP_SETUID/);
  t.regex(alone, /^EPERM.*unshare\(CLONE_NEWNET\).*CLONE_NEWUSER among the flags/);
});

needs('root', 'namespaces')(
  'root maps ranges of ids, and leaves the program no stray child',
  (t) => {
    const folder = tempDir(t);
    chmodSync(folder, 0o777);
    const uidMap = [
      { inside: 0, outside: 100_000, count: 1000 },
      { inside: 4_000_000_000, outside: 7 },
    ];
    const steps = [
      {
        kind: 'unshare',
        flags: ['CLONE_NEWUSER'],
        uidMap,
        gidMap: [{ inside: 0, outside: 200_000, count: 9 }],
      },
      { kind: 'setgroups', gids: [3] },
      { kind: 'setgid', gid: 2 },
      { kind: 'setuid', uid: 1 },
    ];
    t.is(
      words(after(steps, `touch ${folder}/made; id -G; cat /proc/self/uid_map`)),
      '2 3 0 100000 1000 4000000000 7 1',
    );
    t.like(statSync(join(folder, 'made')), { uid: 100_001, gid: 200_002 });
    const waiting = 'os.waitpid(-1, os.WNOHANG | 0x40000000)'; // __WALL
    expectOutcomes(t, steps, { [waiting]: 'ECHILD' });
    failsWith(
      t,
      attempt(steps[0], { kind: 'setuid', uid: 1000 }),
      'EINVAL',
      /does not map that id/,
    );
  },
);

test('id maps and flags are checked before there is a child', (t) => {
  const withMap = (...uidMap) => attempt({ ...NO_NETWORK, uidMap });
  const many = Array.from({ length: 341 }, (_, id) => ({ inside: id, outside: id }));
  failsWith(t, withMap(), 'EINVAL', /must have a range/);
  failsWith(t, withMap(...many), 'EINVAL', /more ranges/);
  failsWith(
    t,
    withMap({ inside: 0, outside: 5, count: 3 }, { inside: 9, outside: 7 }),
    'EINVAL',
    /id 7 in two/,
  );
  failsWith(t, withMap({ inside: 1, outside: 0, count: 2 ** 32 - 1 }), 'EINVAL', /count must/);
  failsWith(
    t,
    attempt({ kind: 'unshare', flags: [], gidMap: many.slice(0, 1) }),
    'EINVAL',
    /need CLONE_NEWUSER/,
  );
  failsWith(
    t,
    attempt({ kind: 'unshare', flags: [], loopback: true }),
    'EINVAL',
    /needs CLONE_NEWNET/,
  );
  throwsTypeError(t, () => attempt({ kind: 'unshare', flags: ['CLONE_NEWNT'] }), /did you mean/);
});

needs('root', 'namespaces')("a child's mounts do not spread back to its parent", async (t) => {
  const body = ({ Unix }, folder) => {
    const preexec = [{ kind: 'unshare', flags: ['CLONE_NEWNS'] }];
    const argv = ['mount', '-t', 'tmpfs', 'none', folder];
    const { code } = Unix.forkExec({ prog: 'mount', argv, preexec }).andThen(Unix.waitpid).unwrap();
    const mounts = process.getBuiltinModule('fs').readFileSync('/proc/self/mounts', 'utf8');
    return [code, mounts.includes(folder)];
  };
  const wrapper = ['unshare', '--mount', 'unshare', '--mount', '--propagation=shared'];
  t.deepEqual(await inChild(body, { wrapper, input: tempDir(t) }), [0, false]);
});

needs('root', 'namespaces')('setns joins by a namespace file or by a pidfd', async (t) => {
  const other = start(t, 'unshare', ['-Urmn', 'sh', '-c', 'echo; exec cat']);
  await other.line();
  const links = (pid) => ['user', 'mnt', 'net'].map((kind) => `/proc/${pid}/ns/${kind}`);
  const [theirs, ours] = [other.pid, 'self'].map((pid) =>
    links(pid).map((link) => readlinkSync(link)),
  );
  const seen = (step) => after([step], `readlink ${links('self').join(' ')}`).split('\n');
  const fd = open(t, links(other.pid)[2], ['O_RDONLY']);
  t.deepEqual(seen({ kind: 'setns', fd }), [ours[0], ours[1], theirs[2]]);

  const flags = ['CLONE_NEWUSER', 'CLONE_NEWNS', 'CLONE_NEWNET'];
  const step = { kind: 'setns', fd: closing(t, Linux.Pidfd.open(other.pid)), flags };
  t.deepEqual(seen(step), theirs);
  const { stdout } = (await Process.run('readlink', links('self'), { preexec: [step] })).unwrap();
  t.is(String(stdout), `${theirs.join('\n')}\n`);
  failsWith(
    t,
    attempt({ kind: 'setns', fd, flags: ['CLONE_NEWUTS'] }),
    'EINVAL',
    /flags agrees with/,
  );
  t.true(Linux.prGetDumpable().unwrap());
});

needs('namespaces')('a Worker makes a child in a new user namespace', async (t) => {
  const body = async ({ Process }, step) =>
    String(
      (await Process.run('readlink', ['/proc/self/ns/user'], { preexec: [step] })).unwrap().stdout,
    );
  const link = await startWorker(t, body, NO_NETWORK).result;
  t.regex(link, /^user:/);
  t.not(link.trim(), readlinkSync('/proc/self/ns/user'));
});

test('a cgroup step refuses a directory that only looks like a cgroup', (t) => {
  const path = tempDir(t);
  writeFileSync(join(path, 'cgroup.procs'), '');
  t.like(failsWith(t, attempt({ kind: 'cgroup', path }), 'EINVAL', /not a cgroup/), {
    path,
    step: 'cgroup',
  });
  t.is(readFileSync(join(path, 'cgroup.procs'), 'utf8'), '');
});

const CAPABILITY_SETS = "sed -n 's/^Cap...:\\t0*\\(.\\)/\\1/p' /proc/self/status";
const keep = (...names) => ({ kind: 'capabilities', keep: names });

needs('root')(
  'the kept capabilities are all five sets, for root or another user, in any order',
  async (t) => {
    const kept = keep('CAP_NET_BIND_SERVICE', 'CAP_WAKE_ALARM');
    const expected = Array(5).fill('800000400').join('\n');
    for (const steps of [[kept], [kept, ...AS_NOBODY], [...AS_NOBODY, kept]])
      t.is(after(steps, CAPABILITY_SETS), expected);
    const options = { user: 'nobody', preexec: [kept] };
    const { stdout } = (
      await Process.run('sh', ['-c', `id -un; ${CAPABILITY_SETS}`], options)
    ).unwrap();
    t.is(String(stdout), `nobody\n${expected}\n`);
    t.is(words(after([keep()], CAPABILITY_SETS)), '0 0 0 0 0');
    t.regex(words(after(AS_NOBODY, CAPABILITY_SETS)), /^0 0 0 \w+ 0$/);
    t.is(procFields('self').CapAmb, '0000000000000000');
    failsWith(t, attempt(keep(), keep('CAP_KILL')), 'EPERM', /step 1, capabilities\(CAP_KILL\)/);
  },
);

needs('root', 'setpriv')('without CAP_SETPCAP the others are still out of reach', async (t) => {
  const body = async ({ Process }, script) => {
    const run = (name) =>
      Process.run('sh', ['-c', `${script}; grep NoNew /proc/self/status`], {
        preexec: [{ kind: 'capabilities', keep: [name] }],
      });
    return [
      String((await run('CAP_KILL')).unwrap().stdout),
      (await run('CAP_SETPCAP')).error.message,
    ];
  };
  for (const wrapper of [ambient('kill', 'net_raw'), ['setpriv', '--bounding-set=-setpcap']]) {
    const [sets, refusal] = await inChild(body, { wrapper, input: CAPABILITY_SETS });
    t.regex(words(sets), /^20 20 20 \w+ 20 NoNewPrivs: 1$/);
    t.regex(refusal, /^EPERM.*only capabilities that it has/);
  }
});

needs('namespaces')('capabilities are those of the user namespace that the child ends in', (t) => {
  t.is(
    words(after([keep('CAP_NET_ADMIN'), NO_NETWORK], CAPABILITY_SETS)),
    '1000 1000 1000 1000 1000',
  );
});

const abi = (least) => ({ name: `Landlock ABI ${least}`, met: Linux.Landlock.abi() >= least });
const SYSTEM = ['/usr', '/lib', '/lib64', '/bin'].filter((path) => existsSync(path));
const landlock = ({ read = [], ...rules }) => [
  { kind: 'landlock', read: [...SYSTEM, ...read], ...rules },
];

needs(abi(5), 'python3')('landlock allows only what is beneath read and write', (t) => {
  const top = tempDir(t);
  for (const name of ['none', 'read', 'write']) {
    mkdirSync(join(top, name, 'sub'), { recursive: true });
    writeFileSync(join(top, name, 'file'), '#!/bin/sh\n', { mode: 0o755 });
  }
  const running = (path) => `import subprocess; subprocess.run('${path}')`;
  const expected = {};
  for (const name of ['none', 'read', 'write']) {
    const looks = [`open('${name}/file')`, `os.listdir('${name}/sub')`, running(`${name}/file`)];
    const changes = [
      `open('${name}/file', 'a')`,
      `os.truncate('${name}/file', 0)`,
      `open('${name}/new', 'x')`,
      `os.mkdir('${name}/dir')`,
      `os.mkfifo('${name}/fifo')`,
      `os.symlink('x', '${name}/link')`,
      `socket.socket(socket.AF_UNIX).bind('${name}/socket')`,
      `os.rename('${name}/file', '${name}/sub/file')`,
      `os.unlink('${name}/${name === 'write' ? 'sub/' : ''}file')`,
      `os.rmdir('${name}/sub')`,
    ];
    for (const each of looks) expected[each] = name === 'none' ? 'EACCES' : 'ok';
    for (const each of changes) expected[each] = name === 'write' ? 'ok' : 'EACCES';
  }
  expected["os.link('read/file', 'write/alias')"] = 'EXDEV';
  expected["os.symlink('../none/file', 'write/out'); open('write/out')"] = 'EACCES';
  expected["os.mknod('write/null', stat.S_IFCHR, os.makedev(1, 3))"] = 'EACCES';
  expected["open('/dev/null', 'w')"] = 'EACCES';
  const rules = landlock({ read: ['read'], write: [Buffer.from('write')] });
  expectOutcomes(t, [{ kind: 'chdir', path: top }, ...rules], expected);
});

needs(abi(5), 'python3')('a rule may name a file, a device or a pipe', (t) => {
  const [read, write] = [tempFile(t), tempFile(t)];
  const asking = (device) =>
    `import fcntl, termios; fcntl.ioctl(open('${device}'), termios.TIOCGWINSZ, bytes(8))`;
  expectOutcomes(
    t,
    landlock({ read: [read, '/dev/zero'], write: [write, '/dev/null', '/dev/stdout'] }),
    {
      [`open('${read}')`]: 'ok',
      [`open('${read}', 'w')`]: 'EACCES',
      [`open('${write}', 'w+')`]: 'ok',
      [`os.unlink('${write}')`]: 'EACCES',
      "open('/dev/null', 'w')": 'ok',
      "open('/dev/stdout', 'w')": 'ok',
      [asking('/dev/null')]: 'ENOTTY',
      [asking('/dev/zero')]: 'EACCES',
    },
  );
});

needs(abi(4), 'python3')('connect and bind each restrict TCP only if they are given', async (t) => {
  const [allowed, other] = [await listener(t), await listener(t)];
  const all = [connecting(allowed), connecting(other), binding(0), binding(other)];
  const under = (rules) => outcomes(landlock(rules), all).join(' ');
  t.is(under({}), 'ok ok ok EADDRINUSE');
  t.is(under({ connect: [1, allowed] }), 'ok EACCES ok EADDRINUSE');
  t.is(under({ bind: [0] }), 'ok ok ok EACCES');
  t.is(under({ connect: [], bind: [] }), 'EACCES EACCES EACCES EACCES');
});

needs(abi(1))('a rule that cannot be applied stops the start, and is named', (t) => {
  const missing = attempt({ kind: 'setsid' }, ...landlock({ write: ['/tmp', '/no/such'] }));
  t.like(failsWith(t, missing, 'ENOENT', /step 1, landlock\(write\)/), {
    path: '/no/such',
    step: 'landlock',
  });
  const outside = attempt({ kind: 'landlock' });
  t.is(failsWith(t, outside, 'EACCES', /read must cover the program/).syscall, 'execve');
  failsWith(t, attempt(...Array(17).fill(landlock({})[0])), 'E2BIG', /16 rulesets/);
  failsWith(t, attempt(...landlock({ connect: [65536] })), 'EINVAL', /each of connect/);
  throwsTypeError(t, () => attempt({ kind: 'landlock', read: '/usr' }), /read must be an array/);
  throwsTypeError(t, () => attempt({ kind: 'landlock', writ: [] }), /did you mean 'write'/);
});

needs(abi(1))('the program gets no descriptor of the ruleset, and the parent stays free', (t) => {
  const list = 'ls /proc/self/fd';
  t.is(after(landlock({ read: ['/proc'] }), list), after([], list));
  t.is(readFileSync(tempFile(t, 'free'), 'utf8'), 'free');
  t.is(procFields('self').NoNewPrivs, '0');
});
