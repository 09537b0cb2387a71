import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Files } from 'core-unix';
import {
  failsWith,
  inChild,
  injecting,
  needs,
  runNode,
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

test('an abort leaves the old content and no temporary file', async (t) => {
  const path = tempFile(t, 'old');
  const abort = new AbortController();
  const writing = Files.writeAtomicallyAsync(path, Buffer.alloc(50_000_000), {
    signal: abort.signal,
  });
  while (readdirSync(dirname(path)).length === 1) await new Promise(setImmediate);
  abort.abort();
  failsWith(t, await writing, 'ECANCELED');
  t.deepEqual([readdirSync(dirname(path)), readFileSync(path, 'utf8')], [['file'], 'old']);
});
