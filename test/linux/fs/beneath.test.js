import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inChild, injecting, needs, tempDir, test } from '../../helpers/index.js';

const BENEATH = {
  'sub/file': 'inside',
  'sub/../sub/.//file': 'inside',
  near: 'inside',
  'folder/file': 'inside',
  'sub/up/sub/file': 'inside',
  '../secret': 'EXDEV',
  'sub/../../root/sub/file': 'EXDEV',
  '/etc/passwd': 'EXDEV',
  out: 'EXDEV',
  absolute: 'EXDEV',
  'sub/up/..': 'EXDEV',
  loop: 'ELOOP',
  'sub/file/': 'ENOTDIR',
  none: 'ENOENT',
  '': 'ENOENT',
};

async function tryEach({ Unix, Linux }, { root, paths }) {
  const folder = Unix.openfile(root, ['O_PATH']).unwrap();
  const content = (result) =>
    result.error?.code ?? process.getBuiltinModule('fs').readFileSync(result.value.fd, 'utf8');
  const found = paths.map((path) => [path, content(Linux.openBeneath(folder, path, ['O_RDONLY']))]);
  const created = await Linux.openBeneathAsync(folder, 'dangling', ['O_WRONLY', 'O_CREAT']);
  return [
    Object.fromEntries(found),
    created.error?.code,
    content(await Linux.openBeneathAsync(folder, 'near', ['O_NONBLOCK'])),
  ];
}

for (const errno of [undefined, 'ENOSYS', 'EPERM']) {
  (errno ? needs('strace') : test)(
    `openBeneath cannot be led out${errno ? `, where openat2 gives ${errno}` : ''}`,
    async (t) => {
      const root = join(tempDir(t), 'root');
      mkdirSync(join(root, 'sub'), { recursive: true });
      writeFileSync(join(root, 'sub/file'), 'inside');
      writeFileSync(join(root, '../secret'), 'outside');
      const links = {
        near: 'sub/file',
        folder: 'sub/',
        'sub/up': '..',
        out: '../secret',
        absolute: join(root, 'sub/file'),
        loop: 'loop',
        dangling: '../new',
      };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
      const options = {
        input: { root, paths: Object.keys(BENEATH) },
        wrapper: errno && injecting(`openat2:error=${errno}`),
      };
      t.deepEqual(await inChild(tryEach, options), [BENEATH, 'EXDEV', 'inside']);
    },
  );
}
