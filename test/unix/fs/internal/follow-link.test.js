import {
  chmodSync,
  lchownSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { inChild, injecting, needs, tempDir } from '../../../helpers/index.js';

const NO_OPENAT2 = injecting('openat2:error=ENOSYS');
const afterMounting = (script, ...args) => [
  'unshare',
  '--mount',
  'sh',
  '-ec',
  `${script}; exec "$@"`,
  ...args,
];

function tryEach({ Linux, Unix }, { root, paths }) {
  const folder = Unix.openfile(root, ['O_PATH']).unwrap();
  return paths.map((path) => Linux.openBeneath(folder, path, ['O_RDONLY']).error?.code ?? 'ok');
}

needs(
  'root',
  'namespaces',
  'strace',
)('no link is followed on a nosymfollow mount', async (t) => {
  const root = tempDir(t);
  const script = `mount -t tmpfs -o nosymfollow none "$0"; cd "$0"
    : > file; ln -s file link; ln -s . here; ln -s new dangling`;
  const input = { root, paths: ['file', 'link', 'here/file', 'dangling'] };
  for (const filter of [[], NO_OPENAT2]) {
    const wrapper = afterMounting(script, root, ...filter);
    t.deepEqual(await inChild(tryEach, { input, wrapper }), ['ok', 'ELOOP', 'ELOOP', 'ELOOP']);
  }
  const wrapper = afterMounting(script, root);
  t.deepEqual(await inChild(saveEach, { input, wrapper }), ['ok', 'ELOOP', 'ELOOP', 'ELOOP']);
});

function saveEach({ Files }, { root, paths }) {
  return paths.map((path) => Files.writeAtomically(`${root}/${path}`, '').error?.code ?? 'ok');
}

// The setting belongs to the whole machine, so the child is only shown another value.
needs(
  'root',
  'namespaces',
  'strace',
)("fs.protected_symlinks keeps us from a stranger's link in a shared directory", async (t) => {
  const root = tempDir(t);
  mkdirSync(join(root, 'tmp'));
  chmodSync(join(root, 'tmp'), 0o1777);
  lchownSync(join(root, 'tmp'), 7, 7);
  writeFileSync(join(root, 'file'), 'old');
  const links = {
    'tmp/ours': ['../file', 0, 'ok'],
    'tmp/owners': ['../file', 7, 'ok'],
    'tmp/strangers': ['../file', 8, 'EACCES'],
    'tmp/up': ['..', 8, 'EACCES'],
    elsewhere: ['file', 8, 'ok'],
    indirect: ['tmp/strangers', 0, 'EACCES'],
  };
  for (const [name, [target, uid]] of Object.entries(links)) {
    symlinkSync(target, join(root, name));
    lchownSync(join(root, name), uid, uid);
  }
  // The kernel judges only a link at the end of the path.
  const input = { root, paths: [...Object.keys(links), 'tmp/up/', 'tmp/up/file'] };
  const expected = [...Object.values(links).map((link) => link[2]), 'EACCES', 'ok'];
  const shown = (value, body = tryEach, paths = input.paths) => {
    writeFileSync(join(root, 'setting'), value);
    const script = 'mount --bind "$0/setting" /proc/sys/fs/protected_symlinks';
    return inChild(body, {
      input: { root, paths },
      wrapper: afterMounting(script, root, ...NO_OPENAT2),
    });
  };
  t.deepEqual(await shown('1\n'), expected);
  const paths = ['tmp/ours', 'tmp/owners', 'tmp/strangers', 'indirect', 'tmp/up/file'];
  t.deepEqual(await shown('1\n', saveEach, paths), ['ok', 'ok', 'EACCES', 'EACCES', 'ok']);
  const real = readFileSync('/proc/sys/fs/protected_symlinks', 'utf8');
  t.deepEqual(await shown(real), await inChild(tryEach, { input }));
});

needs('strace')("openBeneath refuses /proc's magic links, with or without openat2", async (t) => {
  const input = { root: '/proc', paths: ['self/status', 'self/cwd', 'self/fd/1', 'self/ns/net'] };
  for (const wrapper of [[], NO_OPENAT2])
    t.deepEqual(await inChild(tryEach, { input, wrapper }), ['ok', 'ELOOP', 'ELOOP', 'ELOOP']);
});
