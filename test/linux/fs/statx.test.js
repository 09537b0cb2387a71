import { readFileSync, symlinkSync, truncateSync, utimesSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  needs,
  open,
  output,
  SLOW_FS,
  slowFs,
  tempFile,
  test,
} from '../../helpers/index.js';

const NO_EXTRAS = {
  birthtime: undefined,
  birthtimeNs: undefined,
  mountId: undefined,
  attributes: [],
  attributesMask: [],
  dioMemAlign: undefined,
  dioOffsetAlign: undefined,
};

test('statx agrees with stat, of a path, a link, a device or an open file', async (t) => {
  const path = tempFile(t, 'abc');
  truncateSync(path, 2 ** 33);
  utimesSync(path, new Date(-1500), new Date(1e12));
  symlinkSync(path, `${path}.link`);
  for (const statx of [Linux.statx, Linux.statxAsync]) {
    const found = async (...args) => ({ ...(await statx(...args)).unwrap(), ...NO_EXTRAS });
    const plain = (result) => ({ ...result.unwrap(), ...NO_EXTRAS });
    for (const file of [path, `${path}.link`, open(t, path), open(t, path, ['O_PATH'])])
      t.deepEqual(await found(file), plain(Unix.stat(path)));
    t.deepEqual(
      await found(`${path}.link`, { followSymlinks: false }),
      plain(Unix.lstat(`${path}.link`)),
    );
    t.is((await found('/dev/null')).rdev, Unix.makedev(1, 3));
    t.like(failsWith(t, await statx(`${path}.no`), 'ENOENT'), {
      syscall: 'statx',
      path: `${path}.no`,
    });
    failsWith(t, await statx('', { at: open(t, path) }), 'ENOENT');
    failsWith(
      t,
      await statx(path, { flags: ['AT_STATX_FORCE_SYNC', 'AT_STATX_DONT_SYNC'] }),
      'EINVAL',
      /both/,
    );
  }
});

test('the birth time is that of stat(1), and undefined where there is none', async (t) => {
  const path = tempFile(t);
  utimesSync(path, 1, 2);
  const born = BigInt(output('stat', ['-c', '%.9W', path]).replace(/\D/, '')) || undefined;
  const [file, proc] = await Promise.all([
    Linux.statxAsync(path),
    Linux.statxAsync('/proc/version'),
  ]);
  t.like(file.unwrap(), {
    birthtimeNs: born,
    birthtime: born && new Date(Number(born / 1_000_000n)),
  });
  t.like(proc.unwrap(), { birthtimeNs: undefined, birthtime: undefined, dioMemAlign: undefined });
});

test("the mount is the one that /proc names, and a mount's root says so", (t) => {
  for (const path of ['/proc', tempFile(t)]) {
    const info = readFileSync(`/proc/self/fdinfo/${open(t, path, ['O_PATH']).fd}`, 'utf8');
    const { mountId, attributes, attributesMask } = Linux.statx(path).unwrap();
    t.is(mountId, Number(/mnt_id:\s+(\d+)/.exec(info)[1]));
    t.is(attributes.includes('STATX_ATTR_MOUNT_ROOT'), path === '/proc');
    t.true(attributesMask.includes('STATX_ATTR_MOUNT_ROOT'));
  }
});

needs('chattr')('attributes are those that chattr sets', (t) => {
  const path = tempFile(t);
  t.deepEqual(Linux.statx(path).unwrap().attributes, []);
  output('chattr', ['+d', path]);
  t.deepEqual(Linux.statx(path).unwrap().attributes, ['STATX_ATTR_NODUMP']);
});

const alignsDirectIo = Linux.statx(import.meta.filename).unwrap().dioOffsetAlign > 1;

needs({ name: 'STATX_DIOALIGN', met: alignsDirectIo }, 'dd')(
  'O_DIRECT takes the alignment given, and no less',
  (t) => {
    const { dioOffsetAlign } = Linux.statx(import.meta.filename).unwrap();
    const read = (size) => () =>
      output('dd', [`if=${import.meta.filename}`, 'iflag=direct', `bs=${size}`, 'count=1'], {
        stdio: 'pipe',
      });
    t.notThrows(read(dioOffsetAlign));
    t.throws(read(dioOffsetAlign / 2), { message: /Invalid argument/ });
  },
);

for (const errno of ['ENOSYS', 'EPERM']) {
  needs('strace')(`where statx gives ${errno}, it tells what stat knows`, async (t) => {
    const body = async ({ Linux, Unix }, path) => [
      Linux.statx(path).unwrap(),
      (
        await Linux.statxAsync(Unix.openfile(path, ['O_PATH']).unwrap(), {
          flags: ['AT_STATX_DONT_SYNC'],
        })
      ).unwrap(),
      Linux.statx(`${path}.no`).error.code,
      Linux.statx(path, { flags: ['AT_STATX_FORCE_SYNC'] }).error.code,
    ];
    const path = tempFile(t, 'abc');
    const plain = { ...Unix.stat(path).unwrap(), ...NO_EXTRAS };
    const got = await inChild(body, { input: path, wrapper: injecting(`statx:error=${errno}`) });
    t.deepEqual(got, [plain, plain, 'ENOENT', errno]);
  });
}

needs(...SLOW_FS)(
  'statxAsync waits for a server off the loop, and DONT_SYNC does not ask',
  async (t) => {
    const disk = await slowFs(t, { file: 'abc' });
    const fd = closing(t, Unix.openfile(disk.path('file'), ['O_PATH']));
    const getattr = await disk.hold('getattr');
    const asking = Linux.statxAsync(fd);
    await getattr.arrived();
    t.is(Linux.statx(fd, { flags: ['AT_STATX_DONT_SYNC'] }).unwrap().size, 3);
    await getattr.release();
    t.is((await asking).unwrap().size, 3);
  },
);
