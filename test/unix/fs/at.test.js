import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { Files, Linux, Unix } from 'core-unix';
import {
  canFlock,
  descriptors,
  eventually,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  SLOW_FS,
  slowFs,
  tempDir,
  test,
  throwsTypeError,
  waitingThreads,
} from '../../helpers/index.js';
import { signatures } from '../../reliability/signatures.js';

const hold = (t, path) => open(t, path, ['O_PATH', 'O_DIRECTORY']);
const list = (path) => fs.readdirSync(path).sort();

/** A new directory with a file of each name, which is also its content. */
function folderOf(t, ...names) {
  const folder = fs.realpathSync(tempDir(t));
  for (const name of names) fs.writeFileSync(join(folder, name), name);
  return folder;
}

// Each row is the system call that must get the directory, the arguments before the options, and a
// shell test that must pass in the directory afterwards. That starts with a file `it-file`, a link
// `it-link` to it and an empty `it-dir`. A row serves the async twin too.
const CALLS = {
  'Unix.openfile': ['openat', ['it-new', ['O_CREAT']], '[ -f it-new ]'],
  'Unix.withFile': ['openat', ['it-new', ['O_CREAT'], '()'], '[ -f it-new ]'],
  'Unix.stat': ['newfstatat', ['it-link'], '[ "$GOT" = S_REG ]'],
  'Unix.lstat': ['newfstatat', ['it-link'], '[ "$GOT" = S_LNK ]'],
  'Unix.statvfs': ['openat', ['it-file'], '[ "$GOT" = $(stat -f -c %b .) ]'],
  'Unix.access': ['faccessat', ['it-file', ['R_OK']]],
  'Unix.accessExn': ['faccessat', ['it-file', ['R_OK']]],
  'Unix.chmod': ['fchmodat', ['it-file', 0o604], '[ $(stat -c %a it-file) = 604 ]'],
  'Unix.chown': ['fchownat', ['it-file', process.getuid(), process.getgid()]],
  'Unix.utimes': ['utimensat', ['it-file', 'epoch', 'epoch'], '[ $(stat -c %Y it-file) = 0 ]'],
  'Unix.utimensat': [
    'utimensat',
    ['it-link'],
    '[ $(stat -c %Y it-link) = 0 ]',
    { modif: 'epoch', followSymlinks: false },
  ],
  'Unix.mkdir': ['mkdirat', ['it-new'], '[ -d it-new ]'],
  'Unix.mkdirP': ['mkdirat', ['it-dir/a/b'], '[ -d it-dir/a/b ]'],
  'Unix.mkdtemp': ['mkdirat', ['it-new'], '[ "$(stat -c %F%a "$GOT")" = directory700 ]'],
  'Unix.mkstemp': ['openat', ['it-new'], '[ $(stat -c %a "$GOT") = 600 ]'],
  'Unix.mkfifo': ['mknodat', ['it-new', 0o600], '[ -p it-new ]'],
  'Unix.mknod': ['mknodat', ['it-new'], '[ -S it-new ]', { fileKind: 'S_SOCK' }],
  'Unix.rmdir': ['unlinkat', ['it-dir'], '[ ! -e it-dir ]'],
  'Unix.unlink': ['unlinkat', ['it-file'], '[ ! -e it-file ]'],
  'Unix.remove': ['unlinkat', ['it-dir'], '[ ! -e it-dir ]'],
  'Unix.readlink': ['readlinkat', ['it-link'], '[ "$GOT" = it-file ]'],
  'Unix.symlink': ['symlinkat', ['target', 'it-new'], '[ $(readlink it-new) = target ]'],
  'Unix.link': [
    'linkat',
    ['it-file', 'it-link'],
    '[ ! -h it-link -a it-link -ef it-file ]',
    { force: true },
  ],
  'Unix.rename': ['renameat2?', ['it-file', 'it-new'], '[ -f it-new -a ! -e it-file ]'],
  'Unix.opendir': ['openat', ['it-dir']],
  'Unix.lsDirDetailed': ['openat', ['it-dir/..'], '[ "$GOT" = 3 ]'],
  'Linux.renameat2': ['renameat2', ['it-file', 'it-dir', ['RENAME_EXCHANGE']], '[ -d it-file ]'],
  'Linux.statx': ['statx', ['it-link'], '[ "$GOT" = S_LNK ]', { followSymlinks: false }],
  'Files.tryLock': ['openat', ['it-new'], '[ -f it-new ]'],
  'Files.withLock': ['openat', ['it-new', '()'], '[ -f it-new ]'],
  'Files.writeAtomically': ['renameat2?', ['it-link', 'new'], '[ $(cat it-file) = new ]'],
};

/** These take `at` too, and are tested below, since strace may not know their system calls. */
const ELSEWHERE = /^Linux\.ExtendedFileAttributes\./;

const WITHOUT_AT = {
  'the kernel has no such form': /^Unix\.(chdir|chroot|realpath|truncate)$|^Linux\.Inotify\./,
  'the directory is an argument': /^Linux\.openBeneath/,
  'it runs a program': /^Process\.|^Unix\.(createProcess|exec)/,
  'a service names it by its whole path': /^Daemon\.(pidfile|readPidfile)$|^Linux\.Cgroup\./,
  'it takes the path from a request': /\b(serveStatic|sendFile)$/,
};

const choices = (shape) => shape.oneOf ?? [shape];
const PATH_CALLS = Object.entries(signatures()).filter(([, parameters]) =>
  parameters.flatMap(choices).some(({ kind }) => kind === 'URL'),
);
const rowOf = (name) => CALLS[name.replace(/Async$/, '')];

test('every call on a path takes at, or has a reason not to', (t) => {
  const takesAt = (parameters) => choices(parameters.at(-1)).some(({ fields }) => fields?.at);
  const faults = PATH_CALLS.filter(([name, parameters]) =>
    takesAt(parameters)
      ? !rowOf(name) && !ELSEWHERE.test(name)
      : !Object.values(WITHOUT_AT).some((names) => names.test(name)),
  );
  t.deepEqual(
    faults.map(([name]) => name),
    [],
  );
  t.deepEqual(
    Object.keys(CALLS).filter((name) => !PATH_CALLS.some(([each]) => each === name)),
    [],
  );
});

async function callEach(api, rows) {
  const { renameSync } = process.getBuiltinModule('fs');
  const revive = (_, value) => (value === '()' ? () => {} : value === 'epoch' ? 0n : value);
  const got = {};
  for (const [name, args, more] of JSON.parse(rows, revive)) {
    const at = api.Unix.openfile(`${name}.old`, ['O_PATH']).unwrap();
    renameSync(`${name}.old`, name);
    const [group, member] = name.split('.');
    const calling = api[group][member](...args, { ...more, at });
    process.chdir('/');
    const value = (await calling)?.unwrap();
    process.chdir(process.env.HOME);
    got[name] =
      value?.kind ??
      value?.path ??
      value?.blocks ??
      (Array.isArray(value) ? value.length : `${value}`);
    at.close().unwrap();
  }
  return got;
}

needs('strace')('each works in a renamed O_PATH directory, by its …at system call', async (t) => {
  const root = folderOf(t);
  const names = PATH_CALLS.map(([name]) => name).filter(rowOf);
  for (const name of names) {
    fs.mkdirSync(join(root, `${name}.old/it-dir`), { recursive: true });
    fs.writeFileSync(join(root, `${name}.old/it-file`), 'old');
    fs.symlinkSync('it-file', join(root, `${name}.old/it-link`));
  }
  const got = await inChild(callEach, {
    input: JSON.stringify(names.map((name) => [name, rowOf(name)[1], rowOf(name)[3]])),
    cwd: root,
    env: { ...process.env, HOME: root, UV_USE_IO_URING: '0' },
    wrapper: ['strace', '-f', '-y', '-qq', '-o', join(root, 'trace'), '-e', 'trace=%file'],
  });
  const trace = fs.readFileSync(join(root, 'trace'), 'utf8').split('\n');
  const ours = trace.filter(
    (line) => /it-(file|link|dir|new)/.test(line) && !line.includes('execve('),
  );
  for (const name of names) {
    const [syscall, , check = 'true'] = rowOf(name);
    const made = new RegExp(` ${syscall}\\(.*\\d<${root}/${name}>, "[^"]*it-`);
    t.true(
      ours.some((line) => made.test(line)),
      `${name} calls ${syscall}`,
    );
    const options = { cwd: join(root, name), env: { ...process.env, GOT: got[name] } };
    t.notThrows(() => execFileSync('sh', ['-c', check], options), `${name}: ${check}`);
  }
  t.deepEqual(
    ours.filter((line) => /(AT_FDCWD[^,]*, |\()"[^"]*it-/.test(line)),
    [],
  );
});

// Runs a program under a seccomp filter that gives an errno for the calls from setxattrat on.
const REFUSING = `import ctypes, errno, os, struct, sys
steps = (0x20, 0, 0, 0), (0x35, 0, 1, 463), (6, 0, 0, 0x50000 | getattr(errno, sys.argv[1])), (6, 0, 0, 0x7fff0000)
code = ctypes.create_string_buffer(b''.join(struct.pack('HBBI', *step) for step in steps))
prctl, long = ctypes.CDLL(None).prctl, ctypes.c_ulong
assert prctl(38, long(1), long(0), long(0), long(0)) == 0
assert prctl(22, long(2), struct.pack('HP', len(steps), ctypes.addressof(code))) == 0
os.execv(sys.argv[2], sys.argv[2:])`;

function useAttributes({ Linux, Unix }, folder) {
  const { getxattr, listxattr, removexattr, setxattr } = Linux.ExtendedFileAttributes;
  const at = Unix.openfile(folder, ['O_PATH']).unwrap();
  return [
    setxattr('link', 'user.a', 'one', { at }),
    setxattr('file', 'user.a', 'two', { at, how: 'create' }),
    setxattr(`${folder}/file`, 'user.b', 'two', { at }),
    getxattr('file', 'user.b', { at }),
    getxattr('link', 'user.a', { at, followSymlinks: false }),
    removexattr('file', 'user.b', { at }),
    listxattr('file', { at }).map((names) => names.filter((name) => name.startsWith('user.'))),
    listxattr('', { at }),
    listxattr(at, { at }),
  ].map((result) => (result.ok ? String(result.value ?? '-') : result.error.code));
}

for (const refusal of [undefined, 'ENOSYS', 'EPERM']) {
  const title = `so do extended attributes${refusal ? `, where those calls give ${refusal}` : ''}`;
  needs('getfattr')(title, async (t) => {
    const input = folderOf(t, 'file');
    fs.symlinkSync('file', join(input, 'link'));
    const wrapper = refusal ? ['python3', '-c', REFUSING, refusal] : [];
    const got = await inChild(useAttributes, { input, wrapper });
    t.is(got.join(' '), '- EEXIST - two - true user.a ENOENT EINVAL');
    const dump = execFileSync('getfattr', ['-d', 'file'], { cwd: input, encoding: 'utf8' });
    t.is(dump.trim(), '# file: file\nuser.a="one"');
  });
}

test('a path of any length arrives whole, as text or as bytes', (t) => {
  const folder = folderOf(t, '😀');
  const at = hold(t, folder);
  const { ino } = fs.statSync(join(folder, '😀'), { bigint: true });
  for (let slashes = 1; slashes < 600; slashes++) {
    const path = `.${'/'.repeat(slashes)}😀`;
    const found = [
      Unix.stat(path, { at }),
      Unix.stat(Buffer.from(path), { at }),
      Unix.stat(`${folder}/${path}`),
    ];
    t.deepEqual(
      found.map(({ value }) => value?.ino),
      [ino, ino, ino],
    );
  }
  for (const empty of ['', Buffer.alloc(0)]) failsWith(t, Unix.stat(empty, { at }), 'ENOENT');
  failsWith(t, Unix.stat('./'.repeat(3000), { at }), 'ENAMETOOLONG');
});

test('dstAt is where the new name starts, and is at by default', async (t) => {
  const [from, to] = [folderOf(t, 'a', 'b', 'c', 'd', 'e'), folderOf(t, 'D')];
  const [at, dstAt] = [hold(t, from), hold(t, to)];
  Unix.rename('a', 'A', { at, dstAt }).unwrap();
  (await Unix.renameAsync(Buffer.from('b'), Buffer.from('B'), { at, dstAt })).unwrap();
  Linux.renameat2('c', 'C', ['RENAME_NOREPLACE'], { at, dstAt }).unwrap();
  Unix.link('d', 'D', { at, dstAt, force: true }).unwrap();
  Unix.link(join(from, 'e'), 'E', { dstAt }).unwrap();
  Unix.rename('e', 'f', { at }).unwrap();
  t.deepEqual(
    [list(from), list(to)],
    [
      ['d', 'f'],
      ['A', 'B', 'C', 'D', 'E'],
    ],
  );
  t.is(fs.readFileSync(join(to, 'D'), 'utf8'), 'd');
  failsWith(t, Unix.rename('f', 'g', { dstAt: at }), 'ENOENT');
});

test('an error names the directory as it is called now', async (t) => {
  const [root, other] = [folderOf(t, 'file'), folderOf(t)];
  fs.mkdirSync(join(root, 'old'));
  const [at, dstAt, dir] = [hold(t, join(root, 'old')), hold(t, other), join(root, 'new')];
  fs.renameSync(join(root, 'old'), dir);
  const message = `ENOENT: no such file or directory, stat 'a' in '${dir}'`;
  t.like(Unix.stat('a', { at }).error, { path: 'a', dir, message });
  t.like((await Unix.statAsync('a', { at: at.fd })).error, { path: 'a', dir, message });
  t.like(Files.writeAtomically('a/b', '', { at }).error, { path: 'a/b', dir });
  t.like((await Files.withLock('a/b', () => {}, { at })).error, { path: 'a/b', dir });
  const moved = Unix.rename('a', 'b', { at, dstAt }).error;
  t.like(moved, { path: 'a', dir, dest: 'b', destDir: other });
  t.true(moved.message.endsWith(`rename 'a' in '${dir}' -> 'b' in '${other}'`));
  t.false('dir' in Unix.stat('/no/such', { at }).error);
  failsWith(t, Unix.stat('a', { at: open(t, join(root, 'file')) }), 'ENOTDIR', /in '.*\/file'/);
  failsWith(t, Unix.stat('a', { at: 2 ** 30 }), 'EBADF', /'a' in fd 1073741824$/);
});

test('a directory that is closed, ill-typed or in the wrong place is refused', async (t) => {
  const path = join(folderOf(t, 'file'), 'file');
  const at = hold(t, '/');
  for (const unlink of [Unix.unlink, Unix.unlinkAsync]) {
    throwsTypeError(t, () => unlink(path, at), /did you mean \{ at \}/);
    throwsTypeError(t, () => unlink(path, { at: '/' }), /at must be/);
    throwsTypeError(t, () => unlink(path, { at: null }), /at must be/);
    throwsTypeError(t, () => unlink(path, { dstAt: at }), /no key 'dstAt'/);
    failsWith(t, await unlink(path, { at: -100 }), 'EBADF');
    t.like(await unlink('file', { at: 2 ** 30 }), { error: { code: 'EBADF', syscall: 'unlink' } });
  }
  throwsTypeError(t, () => Files.writeAtomicallyAsync(path, '', { at: '/' }), /at must be/);
  throwsTypeError(t, () => Files.withLock(path, () => {}, { at: '/' }), /at must be/);
  at.close();
  failsWith(t, Unix.unlink(path, { at }), 'EBADF');
  failsWith(t, await Unix.unlinkAsync(path, { at }), 'EBADF');
  failsWith(t, await Files.writeAtomicallyAsync(path, '', { at }), 'EBADF');
  t.is(fs.readFileSync(path, 'utf8'), 'file');
});

test('a call with no other option still serves as a callback', (t) => {
  const folder = folderOf(t, 'a', 'b', 'c', 'd');
  const [a, b, c, d, e, f] = [...'abcdef'].map((name) => join(folder, name));
  for (const call of [Unix.stat, Unix.lstat, Unix.statvfs]) {
    t.true([...[a, b].map(call), ...Array.from([a, b], call)].every(({ ok }) => ok));
  }
  t.true(Unix.stat('a', { at: hold(t, folder) }, () => {}).ok, 'a stray function hides no option');
  new Map([[e, d]]).forEach(Unix.rename);
  new Map([[f, 'e']]).forEach(Unix.symlink);
  [d].forEach(Unix.mkfifo);
  t.deepEqual(list(folder), [...'abcdef']);
  [a, b].forEach(Unix.unlink);
  new Set([c, Buffer.from(d)]).forEach(Unix.remove);
  new Map([
    [{ at: 'a key' }, e],
    ['key', f],
  ]).forEach(Unix.unlink);
  [folder].forEach(Unix.rmdir);
  t.false(fs.existsSync(folder));
});

test('such a call ignores what a promise or an event hands it, but never its at', (t) => {
  const folder = folderOf(t, 'file');
  const at = hold(t, folder);
  const [file, other] = ['file', 'other'].map((name) => join(folder, name));
  const strays = [7, null, 'SIGINT', Buffer.alloc(1), new Event('abort'), fs.statSync(file)];
  strays.push({ recursive: true }, Unix.stat(file), Unix.fchmod(at, 0).error);
  for (const stray of strays) {
    const results = [
      Unix.stat(file, stray),
      Unix.chmod(file, 0o600, stray),
      Unix.rename(file, other, stray),
      Linux.renameat2(other, file, [], stray),
      Unix.symlink('file', other, stray),
      Unix.unlink('other', { at }, stray),
    ];
    t.deepEqual(
      results.map(({ error }) => error),
      results.map(() => undefined),
    );
  }
  for (const key of ['dirfd', 'dir', 'cwd'])
    throwsTypeError(t, () => Unix.unlink(file, { [key]: at }), /no key/);
  t.deepEqual(list(folder), ['file']);
});

// Each opens a directory, and gives it with the way to close it.
const OWNERS = {
  'a FileDescr': (path, at = Unix.openfile(path, ['O_PATH']).unwrap()) => [at, () => at.close()],
  "a FileDescr's number": (path, at = Unix.openfile(path, ['O_PATH']).unwrap()) => [
    at.fd,
    () => at.close(),
  ],
  "Node's number": (path, at = fs.openSync(path)) => [at, () => fs.closeSync(at)],
  'a FileHandle': (path) => fs.promises.open(path).then((at) => [at, () => at.close()]),
};

for (const [kind, opener] of Object.entries(OWNERS)) {
  needs(...SLOW_FS)(`a job never reaches the next user of ${kind}`, async (t) => {
    const [first, next] = [folderOf(t), folderOf(t)];
    const disk = await slowFs(t, { file: '' });
    // The open is held in its first system call on the directory, which the link leads out of.
    fs.symlinkSync(disk.path('file'), join(first, 'name'));
    const [at, close] = await opener(first);
    const lookup = await disk.hold('lookup');
    const opening = Unix.openfileAsync('name', ['O_CREAT'], { at });
    await lookup.arrived();
    await close();
    for (let count = 0; count < 4; count++) hold(t, next);
    await lookup.release();
    (await opening).unwrap().close();
    t.deepEqual(list(next), []);
    t.false(descriptors().some((line) => line.endsWith(first)));
  });
}

test('closing the directory ends a save that has yet to start', async (t) => {
  const folder = folderOf(t, 'file');
  const at = hold(t, folder);
  const saves = ['one', 'two'].map((text) => Files.writeAtomicallyAsync('file', text, { at }));
  at.close();
  for (const save of await Promise.all(saves)) failsWith(t, save, 'EBADF');
  t.deepEqual([list(folder), fs.readFileSync(join(folder, 'file'), 'utf8')], [['file'], 'file']);
});

test('saves by path and through a directory take effect in the order of the calls', async (t) => {
  const folder = folderOf(t);
  const [at, path] = [hold(t, folder), join(folder, 'file')];
  const ways = [[path], ['file', { at }]];
  for (const [[name, options], [laterName, laterOptions]] of [ways, ways.toReversed()]) {
    const saves = [
      Files.writeAtomicallyAsync(name, Buffer.alloc(3_000_000), options),
      Files.writeAtomicallyAsync(laterName, laterName, laterOptions),
    ];
    for (const save of saves) (await save).unwrap();
    t.is(fs.readFileSync(path, 'utf8').slice(0, 500), laterName);
  }
});

needs('flock')('a lock taken either way excludes the other, and outlasts its save', async (t) => {
  const folder = folderOf(t);
  const [at, path] = [hold(t, folder), join(folder, 'file')];
  const ways = [[path], ['file', { at }]];
  for (const [[name, options], [otherName, otherOptions]] of [ways, ways.toReversed()]) {
    const work = () => {
      Files.writeAtomically(otherName, 'new', otherOptions).unwrap();
      return [canFlock(path), Files.tryLock(otherName, otherOptions).unwrap()];
    };
    t.deepEqual((await Files.withLock(name, work, options)).unwrap(), [false, undefined]);
    t.true(canFlock(path));
  }
});

needs('flock')('a wait for a lock outlasts the descriptor, and the lock file', async (t) => {
  const folder = folderOf(t);
  const [at, path] = [hold(t, folder), join(folder, 'lock')];
  const held = Files.tryLock('lock', { at }).unwrap();
  const waiting = Files.withLock('lock', () => canFlock(path), { at });
  await eventually(() => waitingThreads() > 0);
  at.close();
  fs.unlinkSync(path);
  held[Symbol.dispose]();
  t.false((await waiting).unwrap());
});

needs('strace')('mkdtemp tries again after EEXIST, and goes on without getrandom', async (t) => {
  const body = ({ Unix }) => {
    for (let count = 0; count < 60; count++) Unix.mkdtemp('a').unwrap();
  };
  const cwd = folderOf(t);
  // Node cannot start without the first few.
  const wrapper = injecting('getrandom:error=ENOSYS:when=30+', 'mkdirat:error=EEXIST:when=1+2');
  await inChild(body, { cwd, wrapper });
  t.is(list(cwd).filter((name) => /^a\.tmp\.[0-9A-Za-z]{6}$/.test(name)).length, 60);
});
