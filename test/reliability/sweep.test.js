// CORE_UNIX_SWEEP=RUNS[:SEED] makes it longer, or different.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import * as api from 'core-unix';
import * as Http from 'core-unix/http';
import { needs, rounds, SANITIZED, tempDir, test } from '../helpers/index.js';
import { signatures } from './signatures.js';

const [runs = Math.max(3, rounds(25)), seed = 1] =
  process.env.CORE_UNIX_SWEEP?.split(':').map(Number) ?? [];
const SWEEP = fileURLToPath(new URL('sweep.js', import.meta.url));
const ALL = signatures();

/** These may end the process when their arguments happen to be right. */
const ENDING = {
  'Unix.exitImmediately': [0, 1],
  'Unix.abort': [134],
  'Daemon.daemonize': [1],
  'Unix.exec': [0],
  'Unix.fork': [0],
  'Exn.handleUncaught': [0, 1],
  'Exn.handleUncaughtAndExit': [0, 1],
};

// The only program in the scratch root is `true`, with what it links. Its cgroups are read-only.
const SET_UP = `mount -t tmpfs -o size=256m none "$0"; cd "$0"; mkdir -p proc dev scratch/bin sys/fs/cgroup
mount -t cgroup2 none sys/fs/cgroup; mount -o remount,bind,ro sys/fs/cgroup
mount -t proc proc proc; mknod -m 666 dev/null c 1 3; chmod 777 scratch
cp /bin/true scratch/bin; cp --parents -L $(ldd /bin/true | grep -o '/[^ ]*') .; cd /
"$@" 3>&1 >/dev/null; exit`;

async function sweep(t, names) {
  const root = tempDir(t);
  const namespaces = [
    '--mount',
    '--net',
    '--pid',
    '--uts',
    '--ipc',
    '--cgroup',
    '--fork',
    '--kill-child',
    '--mount-proc',
  ];
  const child = spawn('unshare', [
    ...namespaces,
    'sh',
    '-ec',
    SET_UP,
    root,
    process.execPath,
    SWEEP,
  ]);
  const calls = Object.fromEntries(names.map((name) => [name, ALL[name]]));
  child.stdin.end(
    JSON.stringify({ root, calls, runs, seed, dataLimit: SANITIZED ? undefined : 4e9 }),
  );
  const [lines, ended] = [[], Promise.all([once(child, 'exit'), text(child.stderr)])];
  const stalled = setTimeout(() => child.kill('SIGKILL'), 400 * Math.max(runs, 60));
  for await (const line of createInterface(child.stdout)) {
    lines.push(JSON.parse(line));
    stalled.refresh();
  }
  clearTimeout(stalled);
  const [[code], stderr] = await ended;
  const said = (wanted) => lines.filter(([kind]) => kind === wanted).map(([, what]) => what);
  return {
    code,
    faults: [...new Set(said('fault'))],
    done: said('done')[0],
    last: `at ${said('at').at(-1)}: ${stderr.slice(-2000)}`,
  };
}

test('the sweep knows every function that is exported', (t) => {
  const walk = (value, path) =>
    Object.entries(value).flatMap(([key, each]) => {
      if (typeof each === 'function') return /^[A-Z]/.test(key) ? [] : [path + key];
      return /^[A-Z]/.test(key) ? walk(each, `${path}${key}.`) : [];
    });
  t.deepEqual(
    walk({ ...api, Http }, '').filter((name) => !(name in ALL)),
    [],
  );
  t.true(
    [
      'Span.ofSec',
      'Span#add',
      'Epoll#set',
      'Child#kill',
      'Mapping#sync',
      'Logger#log',
      'Ok#map',
      'Cgroup#set',
      'JournalLogger#info',
      'SignalWatch#readAsync',
    ].every((name) => name in ALL),
  );
});

needs('root', 'namespaces')(
  'no argument crashes or hangs a call, or gets an unclear exception',
  async (t) => {
    t.timeout(10_000 * Math.max(runs, 60));
    const names = Object.keys(ALL).filter((name) => !(name in ENDING));
    const { code, faults, done, last } = await sweep(t, names);
    t.deepEqual({ faults, code }, { faults: [], code: 0 }, last);
    t.true(done.succeeded > done.made / 10, 'enough calls get past the checks');
    t.log(`${names.length} functions, ${done.made} calls, ${done.succeeded} of them successful`);
  },
);

needs('root', 'namespaces')('nor one that may end the process', async (t) => {
  for (const [name, codes] of Object.entries(ENDING)) {
    const { code, faults, last } = await sweep(t, [name]);
    t.deepEqual(faults, []);
    t.true(codes.includes(code), `${code} ${last}`);
  }
});
