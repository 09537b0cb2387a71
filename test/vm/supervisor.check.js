import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Process } from 'core-unix';
import { hog, MiB } from './guest.js';

const MAIN = fileURLToPath(new URL('../../examples/dist/supervisor/main.js', import.meta.url));
const limits = { memory: 16 * MiB };

test('output says that the memory limit ended the program', async () => {
  const { error } = await Process.output('sh', ['-c', hog(32)], { limits });
  assert.match(error.message, /: reached its memory limit and died after receiving SIGKILL/);
});

test('each program of a pipeline has its own limits', async () => {
  const stages = [['sh', ['-c', hog(32)]], ['cat']];
  const { outOfMemory, statuses } = (await Process.pipeline(stages, { limits })).unwrap();
  assert.deepEqual([outOfMemory, statuses[0].signal, statuses[1].code], [true, 'SIGKILL', 0]);
});

test('the supervisor limits a command, and restarts it when it runs out of memory', async () => {
  const show = 'cd /sys/fs/cgroup$(cut -d: -f3 /proc/self/cgroup); cat cpu.max pids.max';
  const flags = ['--memory', '16', '--cpu', '0.5', '--pids', '9'];
  const stop = new AbortController();
  const { error } = await Process.run(
    process.execPath,
    [MAIN, ...flags, `sh -c '${show}; ${hog(32)}'`],
    { signal: stop.signal, onLine: (line) => line.includes('restarts in') && stop.abort() },
  );
  assert.match(error.partial.stdout, /^50000 100000\n9\n[^]*reached its memory limit/m);
  assert.equal(error.partial.status.code, 0);
});
