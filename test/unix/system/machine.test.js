import { readFileSync } from 'node:fs';
import { loadavg, totalmem } from 'node:os';
import { Linux, Unix } from 'core-unix';
import { inChild, MUSL, needs, output, test } from '../../helpers/index.js';

test('sysconf agrees with getconf', (t) => {
  const plain =
    'ARG_MAX CHILD_MAX HOST_NAME_MAX LOGIN_NAME_MAX OPEN_MAX PAGESIZE RE_DUP_MAX STREAM_MAX SYMLOOP_MAX TTY_NAME_MAX TZNAME_MAX IOV_MAX CLK_TCK NGROUPS_MAX'.split(
      ' ',
    );
  // The limits of the C library itself, since getconf may be glibc's.
  const own = MUSL
    ? { RE_DUP_MAX: '255', STREAM_MAX: 'undefined', SYMLOOP_MAX: '40', TZNAME_MAX: '6' }
    : {};
  const prefixed = ['POSIX_VERSION', 'PHYS_PAGES', 'NPROCESSORS_CONF', 'NPROCESSORS_ONLN'];
  for (const name of [...plain, ...prefixed])
    t.is(
      String(Unix.sysconf(name).unwrap()),
      own[name] ?? output('getconf', [plain.includes(name) ? name : `_${name}`]),
      name,
    );
  t.true(Unix.sysconfExn('AVPHYS_PAGES') < Unix.sysconfExn('PHYS_PAGES'));
  const unlimited = MUSL ? 'STREAM_MAX' : 'SYMLOOP_MAX';
  t.throws(() => Unix.sysconfExn(unlimited), { message: new RegExp(`no ${unlimited}`) });
});

test('uname and sysinfo come in plain units', (t) => {
  t.is(Object.values(Unix.uname().value).join(' '), output('uname', ['-snrvm']));
  const { totalRam, load15, uptime } = Linux.sysinfo().unwrap();
  t.is(totalRam, totalmem());
  t.true(Math.abs(load15 - loadavg()[2]) < 0.5);
  t.true(uptime.toSec() <= parseFloat(readFileSync('/proc/uptime', 'utf8')) + 1);
});

needs('namespaces')('sethostname names a namespace of our own', async (t) => {
  const body = ({ Unix }) => [
    Unix.sethostname('renamed').ok,
    process.getBuiltinModule('os').hostname(),
    Unix.gethostname().value,
  ];
  t.deepEqual(await inChild(body, { wrapper: ['unshare', '--uts'] }), [true, 'renamed', 'renamed']);
});

needs('root')('mlockall locks, and munlockall unlocks', async (t) => {
  const body = ({ Unix }) => {
    const locked = () =>
      /VmLck:\s*[1-9]/.test(
        process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8'),
      );
    return [
      Unix.Mman.mlockall(['MCL_CURRENT', 'MCL_ONFAULT']).map(locked).unwrap(),
      Unix.Mman.munlockall().map(locked).unwrap(),
    ];
  };
  t.deepEqual(await inChild(body), [true, false]);
});
