// Growth at ten times the size. A time is for one item, so it stays the same under linear growth.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Linux, Missing, perCall, Process, scratchDir, Unix } from '../support/tools.js';

export const title = 'Growth';

const threads = () => readdirSync('/proc/self/task').length;
const descriptors = () => readdirSync('/proc/self/fd').length;

function eventfds(count) {
  if (Unix.sysconfExn('OPEN_MAX') < count + 100) throw new Missing('too few descriptors allowed');
  return Array.from({ length: count }, () => Linux.Eventfd.create(0).unwrap());
}

const children = (count) => () => async () => {
  const [reader, writer] = Unix.pipe().unwrap();
  const [before, start] = [threads(), performance.now()];
  const waits = Array.from({ length: count }, () =>
    Process.spawn('/bin/cat', [], { stdin: reader }).unwrap().wait(),
  );
  const added = threads() - before;
  for (const end of [reader, writer]) end.close();
  for (const status of await Promise.all(waits)) status.unwrap();
  return { time: ((performance.now() - start) * 1000) / count, threads: added };
};

const awaited =
  (count) =>
  (fds = eventfds(count)) =>
  async () => {
    const [rounds, start] = [20_000 / count, performance.now()];
    for (let round = 0; round < rounds; round++) {
      const reads = fds.map((fd) => Linux.Eventfd.readAsync(fd));
      for (const fd of fds) Linux.Eventfd.write(fd, 1);
      await Promise.all(reads);
    }
    return { time: ((performance.now() - start) * 1000) / (count * rounds) };
  };

const idleEpoll = (count) => () => {
  const epoll = Linux.Epoll.create().unwrap();
  for (const fd of [...eventfds(count), Linux.Eventfd.create(1).unwrap()])
    epoll.set(fd, ['EPOLLIN']).unwrap();
  const visit = () => {};
  return perCall(50_000, () => epoll.wait('immediately').ok && epoll.iterReady(visit));
};

const transfer = (size) => () => {
  const path = join(scratchDir(), 'file');
  for (let done = 0; done < size; done += 1e7)
    writeFileSync(path, Buffer.alloc(1e7), { flag: 'a' });
  const file = Unix.openfile(path, ['O_RDONLY']).unwrap();
  Unix.fsync(file);
  return async () => {
    const [ours, theirs] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    const reader = Process.spawn('cat', [], { stdin: theirs, stdout: 'ignore' }).unwrap();
    Unix.setNonblock(ours);
    const delays = monitorEventLoopDelay({ resolution: 1 });
    const [before, start] = [process.memoryUsage.rss(), performance.now()];
    delays.enable();
    (await Linux.sendfileAsync(ours, file)).unwrap();
    delays.disable();
    const time = ((performance.now() - start) * 1e9) / size;
    for (const end of [ours, theirs]) end.close();
    await reader.wait();
    return {
      time,
      memory: (process.memoryUsage.rss() - before) / 2 ** 20,
      'p99 loop delay': delays.percentile(99) / 1e6,
    };
  };
};

function zombies() {
  const isOurs = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/stat`, 'utf8').includes(`) Z ${process.pid} `);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').filter(Number).filter(isOurs).length;
}

async function manySpawns() {
  const memory = () => (globalThis.gc(), process.memoryUsage.rss() / 2 ** 20);
  const before = { descriptors: descriptors(), memory: memory() };
  for (let i = 0; i < 10_000; i++) (await Process.run('/bin/true')).unwrap();
  return {
    descriptors: descriptors() - before.descriptors,
    zombies: zombies(),
    memory: memory() - before.memory,
  };
}

export default [
  {
    name: 'children awaited at once, for each',
    units: { time: 'µs', threads: 'added' },
    rounds: 5,
    rivals: false,
    contenders: { '1,000 children': children(1000), '100 children': children(100) },
  },
  {
    name: 'descriptors awaited at once, for each',
    units: { time: 'µs' },
    rivals: false,
    contenders: { '10,000': awaited(10_000), '1,000': awaited(1000) },
  },
  {
    name: 'an Epoll wait and one event, 10,000 idle',
    units: { time: 'µs' },
    targets: { 'our 10 idle': 1.2 },
    contenders: { 'core-unix': idleEpoll(10_000), 'our 10 idle': idleEpoll(10) },
  },
  {
    name: 'sendfileAsync to a fast reader',
    units: { time: 'ms/GB', memory: 'MiB added', 'p99 loop delay': 'ms' },
    rounds: 5,
    rivals: false,
    limits: { 'p99 loop delay': { all: 5 } },
    contenders: { '1 GB': transfer(1e9), '100 MB': transfer(1e8) },
  },
  {
    name: '10,000 more spawns',
    units: { descriptors: 'added', zombies: 'left', memory: 'MiB added' },
    rounds: 1,
    rivals: false,
    contenders: { 'Process.run': () => manySpawns },
  },
];
