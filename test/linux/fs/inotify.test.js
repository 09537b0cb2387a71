import * as fs from 'node:fs';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  isCloseOnExec,
  isNonblocking,
  needs,
  output,
  runNode,
  tempDir,
  tempFile,
  test,
  throwsTypeError,
  waitingThreads,
} from '../../helpers/index.js';

const { Inotify } = Linux;

function watching(t, mask, options = { nonblock: true }) {
  const [fd, dir] = [closing(t, Inotify.create(options)), tempDir(t)];
  const watch = Inotify.addWatch(fd, dir, mask).unwrap();
  const touch = (...names) => names.forEach((name) => fs.writeFileSync(join(dir, name), ''));
  return { fd, dir, watch, touch, sh: (script) => output('sh', ['-ec', script], { cwd: dir }) };
}

const summary = (fd) =>
  Inotify.read(fd)
    .unwrap()
    .map(({ mask, name }) => `${mask.join('|')} ${name}`);
const names = (result) => result.unwrap().map(({ name }) => name);

function kernelsMasks(fd) {
  const info = fs.readFileSync(`/proc/self/fdinfo/${fd.fd}`, 'utf8');
  return [...info.matchAll(/^inotify wd:.* mask:(\w+)/gm)].map(([, mask]) => parseInt(mask, 16));
}

test('an instance is close-on-exec and blocking unless asked otherwise', (t) => {
  const flags = (fd) => [isCloseOnExec(fd), isNonblocking(fd)];
  t.deepEqual(flags(closing(t, Inotify.create())), [true, false]);
  t.deepEqual(flags(closing(t, Inotify.create({ closeOnExec: false, nonblock: true }))), [
    false,
    true,
  ]);
});

needs('python3')("every kind of event in a file's life is told, in order", (t) => {
  const { fd, dir } = watching(t, ['IN_ALL_EVENTS']);
  const life = `import os, sys
d = sys.argv[1]
f = os.open(d + '/a', os.O_CREAT | os.O_WRONLY); os.write(f, b'x'); os.close(f)
f = os.open(d + '/a', os.O_RDONLY); os.read(f, 1); os.close(f)
os.chmod(d + '/a', 0o600); os.rename(d + '/a', d + '/b'); os.unlink(d + '/b')
os.mkdir(d + '/sub'); os.rmdir(d + '/sub'); os.rename(d, d + '~'); os.rmdir(d + '~')`;
  output('python3', ['-c', life, dir]);
  // prettier-ignore
  t.deepEqual(summary(fd), [
    'IN_CREATE a', 'IN_OPEN a', 'IN_MODIFY a', 'IN_CLOSE_WRITE a', 'IN_OPEN a', 'IN_ACCESS a',
    'IN_CLOSE_NOWRITE a', 'IN_ATTRIB a', 'IN_MOVED_FROM a', 'IN_MOVED_TO b', 'IN_DELETE b',
    'IN_CREATE|IN_ISDIR sub', 'IN_DELETE|IN_ISDIR sub', 'IN_MOVE_SELF undefined',
    'IN_DELETE_SELF undefined', 'IN_IGNORED undefined',
  ]);
  failsWith(t, Inotify.read(fd), 'EAGAIN');
});

test('the two halves of a rename share a cookie, across watches', (t) => {
  const { fd, dir, watch, sh } = watching(t, ['IN_MOVE']);
  sh('mkdir sub; touch a b');
  const sub = Inotify.addWatch(fd, join(dir, 'sub'), ['IN_MOVE']).unwrap();
  sh('mv a sub/c; mv b d');
  const [from, to, next] = Inotify.read(fd).unwrap();
  t.deepEqual(from, { watch, mask: ['IN_MOVED_FROM'], cookie: to.cookie, name: 'a' });
  t.like(to, { watch: sub, name: 'c' });
  t.true(to.cookie > 0 && next.cookie !== to.cookie);
});

test('names of any bytes and length come back whole', async (t) => {
  const { fd, dir } = watching(t, ['IN_CREATE']);
  const made = [[0xff, 0x0a, 0xfe], 'x'.repeat(15), 'x'.repeat(16), 'x'.repeat(255), 'é'].map(
    (name) => Buffer.from(name),
  );
  const pathOf = (name) => Buffer.concat([Buffer.from(`${dir}/`), name]);
  for (const name of made) fs.mkdirSync(pathOf(name));
  const given = names(await Inotify.readAsync(fd, { encoding: 'buffer' }));
  t.deepEqual(given, made);
  Inotify.addWatch(fd, pathOf(given[0]), ['IN_CREATE']).unwrap();
  fs.mkdirSync(Buffer.concat([pathOf(given[0]), Buffer.from('/é')]));
  t.deepEqual(names(Inotify.read(fd)), ['é']);
});

test('the flags of addWatch do what they say', async (t) => {
  const { fd, dir, watch, sh } = watching(t, ['IN_ACCESS']);
  sh('touch file; ln -s file link');
  t.is(Inotify.addWatch(fd, dir, ['IN_MODIFY', 'IN_MASK_ADD']).value, watch);
  t.deepEqual(kernelsMasks(fd), [0x3]);
  t.is((await Inotify.addWatchAsync(fd, dir, ['IN_CLOSE', 'IN_EXCL_UNLINK'])).value, watch);
  t.deepEqual(kernelsMasks(fd), [0x4000018]);
  failsWith(t, Inotify.addWatch(fd, dir, ['IN_OPEN', 'IN_MASK_CREATE']), 'EEXIST');
  const add = (name, ...flags) => Inotify.addWatch(fd, join(dir, name), ['IN_MOVE_SELF', ...flags]);
  failsWith(t, add('file', 'IN_ONLYDIR'), 'ENOTDIR');
  t.is(add('link').unwrap(), add('file').unwrap());
  t.not(add('link', 'IN_DONT_FOLLOW').unwrap(), add('file').unwrap());
  Inotify.addWatch(fd, dir, ['IN_CREATE', 'IN_ONESHOT']).unwrap();
  sh('touch a b');
  t.deepEqual(summary(fd), ['IN_CREATE a', 'IN_IGNORED undefined']);
});

test('a removed watch ends with IN_IGNORED, and its number is not used again', (t) => {
  const { fd, dir, watch } = watching(t, ['IN_CREATE']);
  Inotify.rmWatch(fd, watch).unwrap();
  t.deepEqual(kernelsMasks(fd), []);
  t.not(Inotify.addWatch(fd, dir, ['IN_CREATE']).unwrap(), watch);
  t.like(Inotify.read(fd).value, [{ watch, mask: ['IN_IGNORED'] }]);
  failsWith(t, Inotify.rmWatch(fd, watch), 'EINVAL', /there is no watch/);
});

test('bad input is named, and another kind of descriptor keeps its bytes', async (t) => {
  const { fd, dir } = watching(t, ['IN_CREATE']);
  const missing = join(dir, 'missing');
  t.is(failsWith(t, await Inotify.addWatchAsync(fd, missing, ['IN_OPEN']), 'ENOENT').path, missing);
  failsWith(t, Inotify.addWatch(fd, dir, ['IN_ONLYDIR']), 'EINVAL', /no event/);
  failsWith(t, Inotify.addWatch(fd, dir, ['IN_MASK_ADD', 'IN_MASK_CREATE']), 'EINVAL', /both/);
  throwsTypeError(t, () => Inotify.addWatch(fd, dir, ['IN_CLOSE_WRIT']), /IN_CLOSE_WRITE/);
  throwsTypeError(t, () => Inotify.events(fd, { encoding: 'hex' }), /encoding/);
  throwsTypeError(t, () => Inotify.events(dir), /fd/);
  const [reader, writer] = closing(t, Unix.pipe());
  Unix.write(writer, 'kept');
  for (const result of [
    Inotify.read(reader),
    await Inotify.readAsync(reader),
    Inotify.rmWatch(reader, 1),
    Inotify.addWatch(reader, dir, ['IN_OPEN']),
  ])
    failsWith(t, result, 'EINVAL', /not an inotify descriptor/);
  t.is(Unix.read(reader, Buffer.alloc(9)).value, 4);
});

for (const nonblock of [false, true]) {
  const kind = nonblock ? 'non-blocking' : 'blocking';

  test(`waits on a ${kind} instance are served in order, aborted and closed`, async (t) => {
    const { fd, touch } = watching(t, ['IN_CREATE'], { nonblock });
    const abort = new AbortController();
    const [aborted, first, second, last] = [{ signal: abort.signal }, {}, {}, {}].map((options) =>
      Inotify.readAsync(fd, options),
    );
    abort.abort();
    failsWith(t, await aborted, 'ECANCELED');
    touch('a');
    t.deepEqual(names(await first), ['a']);
    touch('b');
    t.deepEqual(names(await second), ['b']);
    t.is(isNonblocking(fd), nonblock);
    fd.close();
    failsWith(t, await last, 'EBADF');
  });

  test(`a loop over a ${kind} instance that ends in mid-batch loses nothing`, async (t) => {
    const { fd, touch } = watching(t, ['IN_CREATE'], { nonblock });
    touch('a', 'b', 'c', 'd');
    const seen = [];
    for await (const event of Inotify.events(fd)) {
      seen.push(event.value.name);
      break;
    }
    touch('e', 'f');
    const abort = new AbortController();
    for await (const event of Inotify.events(fd, { signal: abort.signal, encoding: 'buffer' })) {
      seen.push(event.value?.name ?? event.error.code);
      abort.abort();
    }
    seen.push(...names(Inotify.read(fd)));
    for await (const event of Inotify.events(fd)) {
      seen.push(event.value?.name ?? event.error.code);
      if (event.value?.name === 'f') fd.close();
    }
    t.deepEqual(seen, ['a', Buffer.from('b'), 'ECANCELED', 'c', 'd', 'e', 'f', 'EBADF']);
  });
}

test('a close in mid-batch ends a loop at once', async (t) => {
  const { fd, touch } = watching(t, ['IN_CREATE']);
  touch('a', 'b', 'c');
  const seen = [];
  for await (const event of Inotify.events(fd)) {
    if (seen.push(event.value?.name ?? event.error.code) === 2) fd.close();
  }
  t.deepEqual(seen, ['a', 'b', 'EBADF']);
});

test('the same events can be looped over again, and asked for several at once', async (t) => {
  const { fd, touch } = watching(t, ['IN_CREATE']);
  const events = Inotify.events(fd);
  touch('a', 'b');
  for await (const event of events) if (event.ok) break;
  const iterator = events[Symbol.asyncIterator]();
  const steps = Array.from({ length: 5 }, () => iterator.next());
  touch('c', 'd');
  await steps[2];
  fd.close();
  t.deepEqual(
    (await Promise.all(steps)).map(({ value }) => value?.value?.name ?? value?.error.code),
    ['b', 'c', 'd', 'EBADF', undefined],
  );
});

test('an overflow is an event, and the instance goes on working', async (t) => {
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  const fd = closing(t, Inotify.create({ nonblock: true }));
  const path = tempFile(t);
  Inotify.addWatch(fd, path, ['IN_OPEN', 'IN_CLOSE']).unwrap();
  for (let i = 0; i < limit / 2 + 10; i++) fs.closeSync(fs.openSync(path));
  let count = 0;
  const countAtNextTurn = setImmediate().then(() => count);
  for await (const { value } of Inotify.events(fd)) {
    if (++count <= limit) continue;
    t.deepEqual(value, { watch: -1, mask: ['IN_Q_OVERFLOW'], cookie: 0, name: undefined });
    break;
  }
  fs.closeSync(fs.openSync(path));
  t.is(Inotify.read(fd).value.length, 2);
  t.true((await countAtNextTurn) < limit);
});

const mostWatches = Number(fs.readFileSync('/proc/sys/fs/inotify/max_user_watches', 'utf8'));

needs({ name: 'room for 10,000 watches', met: mostWatches > 12_000 })(
  '10,000 watches hold no thread',
  async (t) => {
    const fd = closing(t, Inotify.create());
    const dir = fs.mkdtempSync('/dev/shm/core-unix-');
    t.teardown(() => fs.rmSync(dir, { recursive: true }));
    const threads = () => fs.readdirSync('/proc/self/task').length;
    const before = threads();
    let watch;
    for (let i = 0; i < 10_000; i++) {
      fs.writeFileSync(`${dir}/${i}`, '');
      watch = Inotify.addWatch(fd, `${dir}/${i}`, ['IN_CLOSE_WRITE']).unwrap();
    }
    const waiting = Inotify.readAsync(fd);
    await setImmediate();
    t.deepEqual([kernelsMasks(fd).length, waitingThreads()], [10_000, 0]);
    t.true(threads() <= before);
    fs.writeFileSync(`${dir}/9999`, '');
    t.like((await waiting).value, [{ watch }]);
  },
);

test('a wait with ref: false lets the process end', async (t) => {
  const { code } = await runNode(({ Linux }) => {
    const events = Linux.Inotify.events(Linux.Inotify.create().unwrap(), { ref: false });
    void events[Symbol.asyncIterator]().next();
  });
  t.is(code, 0);
});

const wrapper = ['unshare', '--user', '--map-root-user', '--mount'];
const userNamespaces = {
  name: 'user namespaces',
  met: spawnSync(wrapper[0], [...wrapper.slice(1), 'true']).status === 0,
};

needs(userNamespaces)('each limit is named, and an unmount is told', async (t) => {
  const body = ({ Linux: { Inotify }, Unix }, dir) => {
    const { writeFileSync } = process.getBuiltinModule('fs');
    const { execFileSync } = process.getBuiltinModule('child_process');
    writeFileSync('/proc/sys/user/max_inotify_instances', '1');
    writeFileSync('/proc/sys/user/max_inotify_watches', '1');
    execFileSync('mount', ['-t', 'tmpfs', 'none', dir]);
    const fd = Inotify.create().unwrap();
    Inotify.addWatch(fd, dir, ['IN_CREATE']).unwrap();
    const failures = [Inotify.addWatch(fd, '/', ['IN_CREATE']), Inotify.create()];
    execFileSync('umount', [dir]);
    const masks = Inotify.read(fd).value.map(({ mask }) => mask[0]);
    fd.close();
    const limit = Unix.RLimit.get('RLIMIT_NOFILE').unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { ...limit, cur: 3 }).unwrap();
    failures.push(Inotify.create());
    Unix.RLimit.set('RLIMIT_NOFILE', limit).unwrap();
    return [masks, ...failures.map(({ error }) => error.message)];
  };
  const [masks, watches, instances, descriptors] = await inChild(body, {
    wrapper,
    input: tempDir(t),
  });
  t.deepEqual(masks, ['IN_UNMOUNT', 'IN_IGNORED']);
  t.regex(watches, /^ENOSPC.*fs\.inotify\.max_user_watches/);
  t.regex(instances, /^EMFILE.*fs\.inotify\.max_user_instances/);
  t.regex(descriptors, /^EMFILE.*RLIMIT_NOFILE/);
});

test("after dup2, the events that a loop left of the old instance are not the new one's", async (t) => {
  const [source, target] = [0, 1].map(() => closing(t, Linux.Inotify.create()));
  for (const [fd, names] of [
    [target, ['taken', 'kept', 'left']],
    [source, ['new']],
  ]) {
    const directory = tempDir(t);
    Linux.Inotify.addWatch(fd, directory, ['IN_CREATE']).unwrap();
    for (const name of names) fs.mkdirSync(join(directory, name));
  }
  const loop = Linux.Inotify.events(target)[Symbol.asyncIterator]();
  t.is((await loop.next()).value.unwrap().name, 'taken');
  Unix.dup2(target, target).unwrap();
  t.is((await loop.next()).value.unwrap().name, 'kept');
  Unix.dup2(source, target).unwrap();
  t.deepEqual(
    Linux.Inotify.read(target)
      .unwrap()
      .map(({ name }) => name),
    ['new'],
  );
});

test('an iterator of events is itself iterable, so a loop can go on from its first', async (t) => {
  const { fd, touch } = watching(t, ['IN_CREATE']);
  const events = Inotify.events(fd)[Symbol.asyncIterator]();
  touch('a', 'b');
  const seen = [(await events.next()).value];
  for await (const event of events) if (seen.push(event) === 2) break;
  t.deepEqual(
    seen.map(({ value }) => value.name),
    ['a', 'b'],
  );
});
