import { readdirSync, readFileSync } from 'node:fs';
import { loadavg, totalmem } from 'node:os';
import { Linux, Unix } from 'core-unix';
import {
  failsWith,
  inChild,
  needs,
  output,
  procFields,
  start,
  startNode,
  test,
} from '../../helpers/index.js';

const RESOURCES =
  'AS CORE CPU DATA FSIZE LOCKS MEMLOCK MSGQUEUE NICE NOFILE NPROC RSS RTPRIO RTTIME SIGPENDING STACK'.split(
    ' ',
  );

test('every limit agrees with prlimit, here and in another process', (t) => {
  const { pid } = start(t, 'cat', []);
  const rows = (of) =>
    output('prlimit', ['--pid', of, '--raw', '--noheadings', '-o', 'RESOURCE,SOFT,HARD']).split(
      '\n',
    );
  const ours = (options) =>
    RESOURCES.map((name) =>
      [name, ...Object.values(Unix.RLimit.get(`RLIMIT_${name}`, options).value)]
        .join(' ')
        .replaceAll('Infinity', 'unlimited'),
    );
  t.deepEqual(ours(), rows(process.pid));
  Unix.RLimit.set('RLIMIT_FSIZE', { cur: 8 * 2 ** 30, max: Infinity }, { pid }).unwrap();
  t.regex(readFileSync(`/proc/${pid}/limits`, 'utf8'), /Max file size +8589934592 +unlimited/);
  t.deepEqual(ours({ pid }), rows(pid));
  failsWith(
    t,
    Unix.RLimit.set('RLIMIT_CPU', { cur: 2, max: 1 }, { pid }),
    'EINVAL',
    /more than max/,
  );
});

test('sysconf agrees with getconf', (t) => {
  const plain =
    'ARG_MAX CHILD_MAX HOST_NAME_MAX LOGIN_NAME_MAX OPEN_MAX PAGESIZE RE_DUP_MAX STREAM_MAX SYMLOOP_MAX TTY_NAME_MAX TZNAME_MAX IOV_MAX CLK_TCK'.split(
      ' ',
    );
  const prefixed = ['POSIX_VERSION', 'PHYS_PAGES', 'NPROCESSORS_CONF', 'NPROCESSORS_ONLN'];
  for (const name of [...plain, ...prefixed])
    t.is(
      String(Unix.sysconf(name).unwrap()),
      output('getconf', [plain.includes(name) ? name : `_${name}`]),
      name,
    );
  t.true(Unix.sysconfExn('AVPHYS_PAGES') < Unix.sysconfExn('PHYS_PAGES'));
  t.throws(() => Unix.sysconfExn('SYMLOOP_MAX'), { message: /no SYMLOOP_MAX/ });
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

test('affinity is set for every thread or for one, with a mask past 1,024 CPUs', async (t) => {
  const allowed = Linux.schedGetaffinity().unwrap();
  t.deepEqual(allowed, Linux.cpuListOfString(procFields('self').Cpus_allowed_list).value);
  const [first, last] = [allowed[0], allowed.at(-1)];
  const body = ({ Linux }, [a, b]) =>
    console.log(
      Linux.schedSetaffinity([a, 5000]).ok,
      Linux.schedSetaffinityThisThread([b]).ok,
      process.stdin.resume() && '',
    );
  const child = startNode(t, body, { input: [first, last] });
  t.is(await child.line(), 'true true ');
  const [main, ...others] = readdirSync(`/proc/${child.pid}/task`)
    .map(Number)
    .sort((a, b) => (b === child.pid) - (a === child.pid))
    .map((id) => Number(procFields(`${child.pid}/task/${id}`).Cpus_allowed_list));
  t.deepEqual(
    [main, [...new Set(others)], Linux.schedGetaffinity({ pid: child.pid }).value],
    [last, [first], [last]],
  );
  failsWith(t, Linux.schedSetaffinity([5000], { pid: child.pid }), 'EINVAL');
});

needs('root')('a priority of -1 is no error, and policies show in chrt', (t) => {
  const { pid } = start(t, 'cat', []);
  Linux.setpriority(-1, { pid }).unwrap();
  t.deepEqual(
    [output('ps', ['-o', 'nice=', pid]).trim(), Linux.getpriority({ pid }).value],
    ['-1', -1],
  );
  Unix.Scheduler.set('SCHED_BATCH', { pid }).unwrap();
  t.regex(output('chrt', ['-p', pid]), /SCHED_BATCH/);
  output('chrt', ['--idle', '--reset-on-fork', '-p', '0', pid]);
  t.deepEqual(Unix.Scheduler.get({ pid }).value, { policy: 'SCHED_IDLE', priority: 0 });
  failsWith(
    t,
    Unix.Scheduler.set('SCHED_FIFO', { pid }),
    'EINVAL',
    /priority of SCHED_FIFO.*1 to 99/,
  );
});

test("cpuListOfString reads the kernel's whole format", (t) => {
  const lastCpu = Number(
    /\d+$/.exec(readFileSync('/sys/devices/system/cpu/possible', 'utf8').trim()),
  );
  const lists = {
    '\n': [],
    '3,0-1,1\n': [0, 1, 3],
    '1, 2 4,,': [1, 2, 4],
    '0-9:2/4': [0, 1, 4, 5, 8, 9],
    '1-7:3': [1, 4, 7],
    2047: [2047],
    N: [lastCpu],
    '0-N:1/100000': [0],
    'all:1/100000': [0],
  };
  for (const [text, cpus] of Object.entries(lists))
    t.deepEqual(Linux.cpuListOfString(text).unwrap(), cpus, text);
  const causes = {
    '3-1': /backwards/,
    '1-': /not a CPU/,
    '0x1': /not a CPU/,
    '0-4:3/2': /group/,
    '0-4:0': /group/,
    '0-99999999999': /past the last/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Linux.cpuListOfString(text).error.message, cause);
});

test('the lists of CPUs agree with lscpu and /sys', (t) => {
  const online = output('lscpu', ['--online', '--parse=CPU']).match(/^\d+/gm).map(Number);
  t.deepEqual(
    [Linux.onlineCpus().value, Linux.cpusLocalToNic('lo').value, Linux.cores().value],
    [online, online, online.length],
  );
  t.deepEqual(
    Linux.isolatedCpus().value,
    Linux.cpuListOfString(readFileSync('/sys/devices/system/cpu/isolated', 'utf8')).value,
  );
  failsWith(t, Linux.cpusLocalToNic('nosuch0'), 'ENOENT');
  failsWith(t, Linux.cpusLocalToNic('../lo'), 'EINVAL');
});
