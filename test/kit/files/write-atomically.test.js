import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Files } from 'core-unix';
import {
  descriptors,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  output,
  runNode,
  SLOW_FS,
  slowFs,
  smallDisks,
  tempDir,
  tempFile,
  test,
} from '../../helpers/index.js';

const modeOf = (path) => (statSync(path).mode & 0o7777).toString(8);

for (const name of ['writeAtomically', 'writeAtomicallyAsync']) {
  test(`${name} keeps the mode and follows a link`, async (t) => {
    const path = tempFile(t, 'old');
    chmodSync(path, 0o751);
    symlinkSync('file', `${path}.link`);
    (await Files[name](`${path}.link`, 'new')).unwrap();
    t.deepEqual(
      [readFileSync(path, 'utf8'), modeOf(path), lstatSync(`${path}.link`).isSymbolicLink()],
      ['new', '751', true],
    );
    const long = join(dirname(path), 'x'.repeat(255));
    (await Files[name](long, new Uint8Array(1), { perm: 0o666 })).unwrap();
    t.deepEqual([modeOf(long), readdirSync(dirname(path)).length], ['666', 3]);
    failsWith(t, await Files[name](dirname(path), ''), 'EISDIR');
    failsWith(t, await Files[name]('/no/such/file', ''), 'ENOENT');
  });

  needs('root', 'namespaces')(
    `${name} on a full disk keeps the old content and leaves nothing`,
    async (t) => {
      const body = async ({ Files }, { folder, name }) => {
        const fs = process.getBuiltinModule('fs');
        fs.writeFileSync(`${folder}/file`, 'old');
        fs.chownSync(`${folder}/file`, 5, 6);
        const { code } = (await Files[name](`${folder}/file`, Buffer.alloc(1_000_000))).error;
        const after = [code, fs.readdirSync(folder), fs.readFileSync(`${folder}/file`, 'utf8')];
        (await Files[name](`${folder}/file`, 'fits')).unwrap();
        return [...after, fs.statSync(`${folder}/file`).uid];
      };
      const folder = tempDir(t);
      const wrapper = smallDisks(folder);
      t.deepEqual(await inChild(body, { wrapper, input: { folder, name } }), [
        'ENOSPC',
        ['file'],
        'old',
        5,
      ]);
    },
  );
}

needs('strace')(
  'a kill at any step leaves the old content or the new, and the syncs come in order',
  async (t) => {
    const path = tempFile(t);
    const seen = [];
    for (const fault of [
      'fchown:when=1',
      'fchmod:when=1',
      'fsync:when=1',
      '/^rename:when=1',
      'fsync:when=2',
    ]) {
      writeFileSync(path, 'old');
      const options = { input: path, wrapper: injecting(`${fault}:signal=KILL`) };
      const { signal } = await runNode(
        ({ Files }, file) => Files.writeAtomically(file, 'new').ok,
        options,
      );
      seen.push(`${signal} ${readFileSync(path, 'utf8')}`);
    }
    t.deepEqual(seen, [...Array(4).fill('SIGKILL old'), 'SIGKILL new']);
  },
);

const isWriting = (path) => descriptors().some((line) => line.includes(`> ${dirname(path)}/`));

test('an abort leaves the old content and no temporary file', async (t) => {
  const path = tempFile(t, 'old');
  const abort = new AbortController();
  const writing = Files.writeAtomicallyAsync(path, Buffer.alloc(50_000_000), {
    signal: abort.signal,
  });
  while (!isWriting(path)) await new Promise(setImmediate);
  abort.abort();
  failsWith(t, await writing, 'ECANCELED');
  t.deepEqual([readdirSync(dirname(path)), readFileSync(path, 'utf8')], [['file'], 'old']);
  t.false(isWriting(path));
});

needs(...SLOW_FS)(
  'an abort during the sync leaves the old content, and the loop turns meanwhile',
  async (t) => {
    const disk = await slowFs(t, { file: 'old' });
    const held = await disk.hold('fsync');
    const abort = new AbortController();
    const writing = Files.writeAtomicallyAsync(disk.path('file'), 'new', { signal: abort.signal });
    await held.arrived();
    (await Files.writeAtomicallyAsync(tempFile(t), 'another file is not held up')).unwrap();
    abort.abort();
    await held.release();
    failsWith(t, await writing, 'ECANCELED');
    t.deepEqual(
      [readdirSync(disk.backing()), readFileSync(disk.backing('file'), 'utf8')],
      [['file'], 'old'],
    );
  },
);

test('a buffer that is detached during the call fails it', async (t) => {
  const [path, data] = [tempFile(t, 'old'), new Uint8Array(100)];
  const writing = Files.writeAtomicallyAsync(path, data);
  structuredClone(data, { transfer: [data.buffer] });
  failsWith(t, await writing, 'EINVAL', /detached/);
  t.is(readFileSync(path, 'utf8'), 'old');
});

test('it makes the target of a dangling link, and refuses what is no named regular file', (t) => {
  const folder = tempDir(t);
  symlinkSync('new', join(folder, 'dangling'));
  Files.writeAtomically(join(folder, 'dangling'), 'text').unwrap();
  t.is(readFileSync(join(folder, 'new'), 'utf8'), 'text');
  symlinkSync('loop', join(folder, 'loop'));
  output('mkfifo', [join(folder, 'fifo')]);
  const { fd } = open(t, join(folder, 'new'));
  unlinkSync(join(folder, 'new'));
  failsWith(t, Files.writeAtomically(join(folder, 'loop'), ''), 'ELOOP');
  failsWith(t, Files.writeAtomically(join(folder, 'fifo'), ''), 'EINVAL', /not a regular file/);
  failsWith(t, Files.writeAtomically(`/proc/self/fd/${fd}`, ''), 'ENOENT');
  for (const path of ['', `${folder}/none/`])
    failsWith(t, Files.writeAtomically(path, ''), 'ENOENT');
  t.deepEqual(readdirSync(folder), ['dangling', 'fifo', 'loop']);
});

needs('root', 'strace')(
  'in a directory that cannot be read it syncs the file system',
  async (t) => {
    const folder = tempDir(t);
    chmodSync(folder, 0o1733);
    const body = async ({ Files }, path) => {
      process.seteuid(65534);
      const results = [
        Files.writeAtomically(path, 'a'),
        await Files.writeAtomicallyAsync(path, 'b'),
      ];
      process.seteuid(0);
      return results.map(({ error }) => error?.message);
    };
    const input = join(folder, 'file');
    const synced = await inChild(body, { input, wrapper: injecting('syncfs:retval=0') });
    t.deepEqual([synced, readFileSync(input, 'utf8')], [[undefined, undefined], 'b']);
    for (const message of await inChild(body, { input, wrapper: injecting('syncfs:error=EIO') }))
      t.regex(message, /^EIO.*syncfs.*in place/);
  },
);

needs('root', 'namespaces')('a bind-mounted file is EBUSY, which says why', async (t) => {
  const path = tempFile(t, 'old');
  const wrapper = ['unshare', '--mount', 'sh', '-ec', 'mount --bind "$0" "$0"; exec "$@"', path];
  const body = ({ Files }, file) => Files.writeAtomically(file, 'new').error.message;
  t.regex(await inChild(body, { input: path, wrapper }), /^EBUSY.*bind-mounted.*its directory/);
  t.deepEqual(readdirSync(dirname(path)), ['file']);
});
