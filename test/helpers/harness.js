// Every test file takes `test` from here, and so ends by checking that it left nothing behind.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ava from 'ava';
import { Unix, UnixError } from 'core-unix';
import { children, descriptors, eventually, waitingThreads } from './proc.js';

// After `su`, PATH may hold directories that this user may not search, which turn ENOENT into EACCES.
process.env.PATH = process.env.PATH.split(':')
  .filter((folder) => existsSync(`${folder}/.`))
  .join(':');

/** Descriptor numbers and children belong to the whole process, so tests take turns. */
export const test = ava.serial;

/** So many rounds, times CORE_UNIX_ROUNDS for a quicker or a longer run. */
export const rounds = (count) => Math.ceil(count * Number(process.env.CORE_UNIX_ROUNDS ?? 1));

export const SANITIZED = 'CORE_UNIX_SANITIZER' in process.env;

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

const PROBES = {
  root: () => process.getuid() === 0,
  namespaces: () => succeeds('unshare', '--mount', '--net', '--uts', '--pid', '--fork', 'true'),
  strace: () => succeeds('strace', '-o', '/dev/null', 'true'),
};

const probed = new Map();

function isMet(need) {
  if (typeof need === 'object') return need.met;
  if (!probed.has(need)) {
    probed.set(need, PROBES[need]?.() ?? succeeds('sh', '-c', 'command -v "$0"', need));
  }
  return probed.get(need);
}

/**
 * `test`, for a test that needs something: 'root', 'namespaces', a program's name, or
 * `{ name, met }`. Without it the test is skipped by name, or fails in CI.
 */
export function needs(...all) {
  const lacking = all.filter((need) => !isMet(need)).map((need) => need.name ?? need);
  if (lacking.length === 0) return test;
  return (title, body) => {
    const named = `${title} (needs ${lacking.join(', ')})`;
    if (process.env.CORE_UNIX_NO_SKIP === '1') test(named, (t) => t.fail('nothing may skip'));
    else test.skip(named, body);
  };
}

/** Asserts that a Result failed with `code`, and gives the error. */
export function failsWith(t, result, code, message) {
  t.is(result.error?.code ?? result, code);
  t.true(result.error instanceof UnixError);
  if (message) t.regex(result.error.message, message);
  return result.error;
}

export function throwsTypeError(t, body, message) {
  return t.throws(body, { instanceOf: TypeError, message });
}

/** Closes a FileDescr, or several, when the test ends. Takes a Result or its value. */
export function closing(t, made) {
  const value = made.unwrap?.() ?? made;
  t.teardown(() => [value].flat().forEach((each) => each[Symbol.dispose]()));
  return value;
}

export function tempDir(t) {
  const folder = mkdtempSync(join(tmpdir(), 'core-unix-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(t, content = '') {
  const path = join(tempDir(t), 'file');
  writeFileSync(path, content);
  return path;
}

export function tempFifo(t) {
  const path = join(tempDir(t), 'fifo');
  spawnSync('mkfifo', [path]);
  return path;
}

export const open = (t, path, flags = ['O_RDWR']) => closing(t, Unix.openfile(path, flags));

let before;
// libuv keeps one /dev/null or / in reserve from its first stream on, and a shared c-ares /dev/urandom.
const held = () => descriptors().filter((line) => !/> \/(dev\/(null|urandom))?$/.test(line));

ava.before(() => {
  void [process.stdout, process.stderr];
  before = new Set(held());
});

ava.after.always('leaves no descriptor, child or thread', async (t) => {
  const left = () => ({
    descriptors: held().filter((line) => !before.has(line)),
    children: children(),
    threads: waitingThreads(),
  });
  const nothing = { descriptors: [], children: [], threads: 0 };
  await eventually(() => JSON.stringify(left()) === JSON.stringify(nothing), 600).catch(() => {});
  t.deepEqual(left(), nothing);
});
