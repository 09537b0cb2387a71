import { chmodSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inChild, injecting, needs, output, PACKAGE, tempDir, test } from '../../helpers/index.js';

/** A directory that anyone can write to, with a file that only root and its group can read. */
function withSecret(t) {
  const dir = tempDir(t);
  chmodSync(dir, 0o777);
  writeFileSync(join(dir, 'secret'), '', { mode: 0o640 });
  return dir;
}

needs('root')('only the calling thread changes, and its async calls follow it', async (t) => {
  const body = async ({ Linux, Unix }, dir) => {
    const fs = process.getBuiltinModule('fs');
    const ids = () =>
      fs
        .readdirSync('/proc/self/task')
        .map(
          (id) =>
            /^Uid:.*\t(\d+)$/m.exec(fs.readFileSync(`/proc/self/task/${id}/status`, 'utf8'))[1],
        );
    const opens = async () => [
      Unix.openfile(`${dir}/secret`, ['O_RDONLY']).ok,
      (await Unix.openfileAsync(`${dir}/secret`, ['O_RDONLY'])).ok,
    ];
    Unix.setgroups([]).unwrap();
    const previous = [Linux.setfsgid(4321).value, Linux.setfsuid(4_000_000_000).value];
    const [now, changed] = [
      [Linux.getfsuid().value, Linux.getfsgid().value],
      ids().filter((id) => id !== '0'),
    ];
    const during = await opens();
    (await Unix.openfileAsync(`${dir}/ours`, ['O_CREAT', 'O_WRONLY'])).unwrap();
    await fs.promises.mkdir(`${dir}/nodes`);
    previous.push(Linux.setfsuid(0).value, Linux.setfsgid(0).value);
    return { previous, now, changed, during, after: await opens() };
  };
  const dir = withSecret(t);
  t.deepEqual(await inChild(body, { input: dir }), {
    previous: [0, 0, 4_000_000_000, 4321],
    now: [4_000_000_000, 4321],
    changed: ['4000000000'],
    during: [false, false],
    after: [true, true],
  });
  t.like(statSync(join(dir, 'ours')), { uid: 4_000_000_000, gid: 4321 });
  t.like(statSync(join(dir, 'nodes')), { uid: 0, gid: 0 });
});

needs('root')("libuv's pool does not keep the id of the caller that starts it", (t) => {
  const dir = withSecret(t);
  // require() does not use the pool, as import does.
  const script = `const { Linux } = require(${JSON.stringify(fileURLToPath(PACKAGE))});
    Linux.setfsuid(1234).unwrap();
    fs.stat('/', () => {
      Linux.setfsuid(0).unwrap();
      fs.mkdir(${JSON.stringify(join(dir, 'made'))}, () => {});
    });`;
  output(process.execPath, ['--no-warnings', '--eval', script]);
  t.is(statSync(join(dir, 'made')).uid, 0);
});

needs('root')('the id cannot be changed back under a call that has yet to run', async (t) => {
  const body = async ({ Linux, Unix }, dir) => {
    Linux.setfsgid(1234).unwrap();
    const made = Promise.all(
      Array.from({ length: 40 }, (_, i) =>
        Unix.openfileAsync(`${dir}/${i}`, ['O_CREAT', 'O_WRONLY']),
      ),
    );
    const early = Linux.setfsgid(0).error.message;
    await made;
    return [early, Linux.setfsgid(0).value];
  };
  const dir = withSecret(t);
  const [early, previous] = await inChild(body, { input: dir });
  t.regex(early, /EBUSY.*await it first/);
  t.is(previous, 1234);
  for (let i = 0; i < 40; i++) t.is(statSync(join(dir, `${i}`)).gid, 1234);
});

needs('root')('a thread of the pool is not trusted for an id that it once had', async (t) => {
  const body = async ({ Linux, Unix }, dir) => {
    Linux.setfsgid(1).unwrap();
    Unix.setegid(1234).unwrap();
    await Unix.statAsync('/');
    Unix.setegid(0).unwrap();
    Linux.setfsgid(1234).unwrap();
    (await Unix.openfileAsync(`${dir}/made`, ['O_CREAT', 'O_WRONLY'])).unwrap();
  };
  const dir = withSecret(t);
  await inChild(body, { input: dir, env: { ...process.env, UV_THREADPOOL_SIZE: '1' } });
  t.is(statSync(join(dir, 'made')).gid, 1234);
});

test('a change that the kernel ignores is EPERM', async (t) => {
  const outcome = await inChild(({ Linux, Unix }) => {
    if (Unix.getuid() === 0) Unix.setuid(65534).unwrap();
    const failures = [Linux.setfsuid(4321), Linux.setfsgid(4321), Linux.setfsuid(-1)];
    return [...failures.map(({ error }) => error.code), Linux.getfsuid().value === Unix.geteuid()];
  });
  t.deepEqual(outcome, ['EPERM', 'EPERM', 'EINVAL', true]);
});

needs('strace')('a program that never sets these ids never makes the calls', async (t) => {
  const wrapper = injecting('setfsuid:signal=SIGKILL', 'setfsgid:signal=SIGKILL');
  t.true(await inChild(async ({ Unix }) => (await Unix.statAsync('/')).ok, { wrapper }));
});
