import { Linux, Unix } from 'core-unix';
import {
  confiningLibrary,
  eventually,
  failsWith,
  inChild,
  needs,
  open,
  SLOW_FS,
  slowFs,
  tempFile,
  waitingThreads,
} from '../../helpers/index.js';

needs(
  'root',
  'namespaces',
  'g++',
)('a job is confined as its caller is now', async (t) => {
  const body = async ({ Unix }, [path, library]) => {
    const [holder, fd] = [0, 1].map(() => Unix.openfile(path, ['O_RDWR']).unwrap());
    const codes = async () => {
      // After a contended wait, the next one goes straight to a thread.
      const results = [Unix.flockBlockingAsync(fd, 'exclusive')];
      for (let i = 0; i < 100; i++) results.push(Unix.fsyncAsync(fd));
      return [...new Set((await Promise.all(results)).map(({ error }) => error?.code))];
    };
    Unix.flock(holder, 'exclusive').unwrap();
    const before = codes();
    await Unix.fsyncAsync(fd);
    holder.close();
    await before;
    const confine = () => process.dlopen({ exports: {} }, library);
    process.getBuiltinModule('assert').throws(confine, /self-register/);
    return [await before, await codes()];
  };
  const input = [tempFile(t), confiningLibrary(t)];
  t.deepEqual(await inChild(body, { input }), [[undefined], ['EKEYREVOKED']]);
});

needs('root')('after capset, the pool cannot do what the caller cannot', async (t) => {
  const body = async ({ Linux, Unix }, path) => {
    Unix.chmod(path, 0).unwrap();
    const before = await Unix.openfileAsync(path, ['O_RDONLY']);
    const dir = Unix.openfile('/', ['O_PATH']).unwrap();
    const few = ['CAP_SETUID', 'CAP_SETGID'];
    Linux.capset({ effective: few, permitted: few, inheritable: [] }).unwrap();
    const signal = AbortSignal.timeout(1);
    const racing = Array.from({ length: 200 }, () => Unix.statAsync('/', { signal }));
    const codes = (await Promise.all(racing)).map(({ error }) => error?.code ?? 'ECANCELED');
    const after = await Linux.openBeneathAsync(dir, path.slice(1), ['O_RDONLY']);
    return [before.ok, after.error?.code, ...new Set(codes)];
  };
  t.deepEqual(await inChild(body, { input: tempFile(t) }), [true, 'EACCES', 'ECANCELED']);
});

needs(...SLOW_FS)("an abort or a close does not hide a job's own error", async (t) => {
  const disk = await slowFs(t, { file: 'x' });
  for (const name of ['fsyncAsync', 'fdatasyncAsync']) {
    for (const interrupt of [(abort) => abort.abort(), (_, fd) => fd.close()]) {
      const [abort, fd] = [new AbortController(), open(t, disk.path('file'))];
      const held = await disk.hold('fsync');
      const syncing = Unix[name](fd, { signal: abort.signal });
      await held.arrived();
      interrupt(abort, fd);
      await held.release('EIO');
      failsWith(t, await syncing, 'EIO');
    }
  }
});

needs(...SLOW_FS)('abort returns while the call is still stuck in a file system', async (t) => {
  const disk = await slowFs(t, { file: 'x' });
  const dir = open(t, disk.path(), ['O_PATH']);
  const [abort, held] = [new AbortController(), await disk.hold('open')];
  const calls = Array.from({ length: 100 }, () =>
    Linux.openBeneathAsync(dir, 'file', ['O_RDONLY'], { signal: abort.signal }),
  );
  await held.arrived(100);
  abort.abort(); // Were it to wait 200 ms for each, the hold would run out with ETIME.
  await held.interrupted;
  t.is(waitingThreads(), 100);
  await held.release('EACCES');
  for (const result of await Promise.all(calls)) failsWith(t, result, 'EACCES');
  await eventually(() => waitingThreads() === 0);
});

needs(...SLOW_FS)('a file system that heeds the abort gives ECANCELED', async (t) => {
  const disk = await slowFs(t, { file: 'x' });
  const [abort, held] = [new AbortController(), await disk.hold('open', { interruptible: true })];
  const dir = open(t, disk.path(), ['O_PATH']);
  const opening = Linux.openBeneathAsync(dir, 'file', ['O_RDONLY'], { signal: abort.signal });
  await held.arrived();
  abort.abort();
  failsWith(t, await opening, 'ECANCELED');
});
