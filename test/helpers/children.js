// Witnesses and sandboxes in other processes and threads.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { buffer, text } from 'node:stream/consumers';
import { deserialize } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { Unix } from 'core-unix';

export const PACKAGE = import.meta.resolve('core-unix');

/** Runs a program to its end, and gives its output without the final newline. */
export function output(program, args = [], options = {}) {
  return execFileSync(program, args, { encoding: 'utf8', ...options }).replace(/\n$/, '');
}

/** Starts a program that the test's end will stop. `line()` awaits its next line of output. */
export function start(t, program, args, { fds = [], ...options } = {}) {
  const stdio = ['pipe', 'pipe', 'inherit', ...fds.map((each) => each.fd ?? each)];
  const child = spawn(program, args, { stdio, ...options });
  const ended = once(child, 'exit').then(([code, signal]) => ({ code, signal }));
  const lines = child.stdout && createInterface(child.stdout)[Symbol.asyncIterator]();
  t.teardown(async () => {
    child.kill('SIGKILL');
    await ended;
    for (const stream of child.stdio) stream?.destroy();
  });
  return Object.assign(child, { ended, line: async () => (await lines.next()).value });
}

/** As `start`, for Python source. `fds` become its descriptors from 3 up. */
export function python(t, source, { args = [], ...options } = {}) {
  return start(t, 'python3', ['-u', '-c', source, ...args], options);
}

/** Module source that calls `body(api, input)`. Only the function's text travels, not its scope. */
export function callSource(body, input) {
  return `await (${body})(await import(${JSON.stringify(PACKAGE)}), ${JSON.stringify(input)})`;
}

/** The command line that runs `source` in a new Node, behind a `wrapper` such as unshare. */
export function nodeCommand(source, { wrapper = [], flags = [] } = {}) {
  return [...wrapper, process.execPath, ...flags, '--input-type=module', '--eval', source];
}

/** As `start`, for `body(api, input)` in a new Node. */
export function startNode(t, body, { input, wrapper, flags, ...options } = {}) {
  const [program, ...args] = nodeCommand(callSource(body, input), { wrapper, flags });
  return start(t, program, args, options);
}

/** Runs `body(api, input)` in a new Node to its end, and tells all that came of it. */
export async function runNode(body, { input, wrapper, flags, ...options } = {}) {
  const source = `const { writeFileSync } = process.getBuiltinModule('fs');
    const { serialize } = process.getBuiltinModule('v8');
    writeFileSync(3, serialize(${callSource(body, input)}));`;
  const [program, ...args] = nodeCommand(source, { wrapper, flags });
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe', 'pipe'], ...options });
  const [[code, signal], stdout, stderr, bytes] = await Promise.all([
    once(child, 'exit'),
    text(child.stdout),
    text(child.stderr),
    buffer(child.stdio[3]),
  ]);
  return { code, signal, stdout, stderr, value: bytes.length > 0 ? deserialize(bytes) : undefined };
}

/** As `runNode`, for a body that must succeed: gives what it returned. */
export async function inChild(body, options) {
  const { code, signal, stderr, value } = await runNode(body, options);
  if (code !== 0) throw new Error(`the child ended with ${signal ?? code}:\n${stderr}`);
  return value;
}

/** A wrapper that makes system calls fail, as in `injecting('pidfd_open:error=ENOSYS')`. */
export function injecting(...faults) {
  const calls = faults.map((fault) => fault.split(':')[0]).join(',');
  const rules = faults.flatMap((fault) => ['-e', `inject=${fault}`]);
  return ['strace', '-f', '-qq', '-o', '/dev/null', '-e', `trace=${calls}`, ...rules];
}

/** Starts `body(api, input)` in a Worker, which posts what it returns. */
export function startWorker(t, body, input) {
  const source = `(async () => require('worker_threads').parentPort.postMessage(${callSource(body, input)}))()`;
  const worker = new Worker(source, { eval: true });
  t.teardown(() => worker.terminate());
  return Object.assign(worker, { result: once(worker, 'message').then(([value]) => value) });
}

/** Runs a shell command through our forkExec with more `options`, and gives its output. */
export function shellOutput(command, { preexec = [], ...options } = {}) {
  const [reader, writer] = Unix.pipe().unwrap();
  try {
    const steps = [{ kind: 'dup2', src: writer, dst: 1 }, ...preexec];
    const pid = Unix.forkExec({
      prog: 'sh',
      argv: ['sh', '-c', command],
      preexec: steps,
      ...options,
    }).unwrap();
    writer.close();
    const printed = readFileSync(reader.fd, 'utf8');
    Unix.waitpidExn(pid);
    return printed.replace(/\n$/, '');
  } finally {
    for (const end of [reader, writer]) end[Symbol.dispose]();
  }
}

/** A wrapper under which each of `folders` is a disk of 64 KiB. It needs root and namespaces. */
export function smallDisks(...folders) {
  const script =
    'until [ "$1" = -- ]; do mkdir -p "$1"; mount -t tmpfs -o size=64k none "$1"; shift; done; shift; exec "$@"';
  return ['unshare', '--mount', 'sh', '-ec', script, 'sh', ...folders, '--'];
}
