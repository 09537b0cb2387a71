// Calls exports with bad arguments. It runs in namespaces of its own, and first gives up all else.
import { readFileSync, writeSync } from 'node:fs';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { inspect } from 'node:util';
import fc from 'fast-check';
import * as core from 'core-unix';
import * as Http from 'core-unix/http';
import { argument, make, Planted, Scene } from './values.js';

const api = { ...core, Http };
const { Unix } = api;
const { root, calls, runs, seed, dataLimit } = JSON.parse(readFileSync(0, 'utf8'));
const REPORT = 777;
const say = (kind, text) => writeSync(REPORT, `${JSON.stringify([kind, text])}\n`);

function confine() {
  if (process.ppid !== 1) throw new Error('the sweep must run in its own pid namespace');
  void [process.stdout, process.stderr];
  const limits = {
    RLIMIT_CORE: 0,
    RLIMIT_NOFILE: 900,
    RLIMIT_FSIZE: 2 ** 27,
    RLIMIT_DATA: dataLimit ?? Infinity,
  };
  for (const [name, limit] of Object.entries(limits))
    Unix.RLimit.set(name, { cur: limit, max: limit }).unwrap();
  const steps = [
    () => Unix.dup2(3, REPORT, { closeOnExec: true }),
    () => Unix.chroot(root),
    () => Unix.chdir('/scratch'),
  ];
  for (const step of [...steps, () => api.Daemon.dropPrivileges(65534, { group: 65534 })])
    step().unwrap();
  for (const signal of ['SIGALRM', 'SIGVTALRM', 'SIGPROF']) process.on(signal, () => {});
}

const waitsForEver = (timeout) => timeout === undefined || timeout === 'never';
const lacksTimeout = ([options]) =>
  Object(options) === options &&
  waitsForEver(Object.getOwnPropertyDescriptor(options, 'timeout')?.value);

/** Arguments with which a call would rightly never return, or would wreck the sweep as asked. */
const LEFT_OUT = {
  'Unix.select': lacksTimeout,
  'Unix.pselect': lacksTimeout,
  'Unix.selectAsync': lacksTimeout,
  'Epoll#wait': ([timeout]) => waitsForEver(timeout),
  'Cgroup#emptyAsync': ([options]) => options === undefined || Object(options) === options,
  'Unix.RLimit.set': ([, , options]) =>
    !(Object.getOwnPropertyDescriptor(Object(options), 'pid')?.value === 4096),
};

const MAY_THROW_ANY = /Exn|#unwrap$|Invariant|FileDescr(\.adopt|#release)|domainOfSockaddr/;

/** An exception must be ours and name a function, or be the one that an argument planted. */
function judgeThrown(name, thrown) {
  if (thrown instanceof Planted || (thrown instanceof Error && MAY_THROW_ANY.test(name))) return;
  const isClear =
    (thrown instanceof TypeError || thrown instanceof RangeError) &&
    /^([A-Z][\w.#]*|serveStatic|sendFile): /.test(thrown.message);
  if (!isClear) throw thrown;
}

function dispose(value, depth = 0) {
  if (Object(value) !== value || depth > 3 || ArrayBuffer.isView(value) || value instanceof Error)
    return undefined;
  if (value.destroy) return value.on('error', () => {}).destroy();
  if (value.listening || value.addMembership) return value.close();
  if (value[Symbol.asyncDispose] && value.pid) return value[Symbol.asyncDispose]();
  if (value[Symbol.dispose]) return value[Symbol.dispose]();
  const members = Object.values(Object.getOwnPropertyDescriptors(value)).slice(0, 20);
  return Promise.all(members.map((each) => dispose(each.value, depth + 1)));
}

function restore() {
  Unix.Mman.munlockall();
  Unix.sigprocmask('SIG_SETMASK', []);
  Unix.umask(0);
  Unix.chdir('/scratch');
  for (const timer of ['ITIMER_REAL', 'ITIMER_VIRTUAL', 'ITIMER_PROF'])
    Unix.setitimer(timer, { value: '0s' });
  for (const fd of [0, 1]) Unix.close(fd);
  for (let count = 0; count < 2; count++) Unix.openfile('/dev/null', ['O_RDWR']).unwrap().release();
  // Opening one would rightly wait.
  for (const { name, kind } of Unix.lsDirDetailed('.', { encoding: 'buffer' }).unwrapOr([]))
    if (kind === 'S_FIFO') Unix.unlink(name);
  for (const fd of [0o644, 4096]) Unix.close(fd);
  if (
    Unix.stat('/scratch/data').value?.perm !== 0o644 ||
    Unix.lstat('/scratch/data').value.kind !== 'S_REG'
  )
    Unix.remove('/scratch/data');
}

async function attempt(name, recipes) {
  const scene = new Scene();
  const [owner, method] = name.split('#');
  const self = method
    ? make(owner, scene)
    : name
        .split('.')
        .slice(0, -1)
        .reduce((all, key) => all[key], api);
  const args = recipes.map((recipe) => recipe(scene));
  let outcome;
  if (name === 'Unix.pause') Unix.setitimer('ITIMER_REAL', { value: '100us', interval: '100us' });
  try {
    if (!LEFT_OUT[name]?.(args)) outcome = self[method ?? name.split('.').at(-1)](...args);
    if (outcome instanceof Promise) {
      outcome.catch(() => {});
      await setImmediate();
    }
  } catch (thrown) {
    judgeThrown(name, thrown);
  } finally {
    scene.spoil();
    await dispose(scene.others);
  }
  const late = new AbortController();
  const hung = setTimeout(20_000, undefined, late).then(
    () => Promise.reject(new Error('it never settled')),
    () => {},
  );
  const settled = Promise.resolve(outcome).catch(
    (thrown) => thrown instanceof Planted || Promise.reject(thrown),
  );
  outcome = await Promise.race([settled, hung]).finally(() => late.abort());
  if (outcome?.ok) await dispose(outcome.value);
  else if (name === 'FileDescr#release') Unix.close(outcome);
  return outcome?.ok !== false && outcome !== undefined;
}

confine();
restore();
let [made, succeeded] = [0, 0];
for (const [name, shapes] of Object.entries(calls)) {
  say('at', name);
  const all = fc.tuple(...shapes.map((shape) => argument(shape, shapes.length + 1)));
  for (const recipes of fc.sample(all, { seed, numRuns: shapes.length > 0 ? runs : 1 })) {
    made++;
    try {
      if (await attempt(name, recipes)) succeeded++;
    } catch (thrown) {
      say(
        'fault',
        `${name}: ${inspect(thrown, { maxStringLength: 80 }).split('\n').slice(0, 3).join(' ').slice(0, 400)}`,
      );
    }
    restore();
  }
}
say('done', { made, succeeded });
Unix.exitImmediately(0);
