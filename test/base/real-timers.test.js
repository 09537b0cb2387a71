import { inChild, tempFile, test } from '../helpers/index.js';

const flags = ['--no-warnings'];

test('under fake timers, a large read and a long run of small ones still end', async (t) => {
  const counts = await inChild(
    async ({ Unix }, path) => {
      (await import('node:test')).mock.timers.enable();
      const file = Unix.openfile('/dev/zero', ['O_RDONLY']).unwrap();
      const large = await Unix.preadAsync(
        Unix.openfile(path, ['O_RDONLY']).unwrap(),
        Buffer.alloc(2 ** 24),
        0,
      );
      let small = 0;
      for (let i = 0; i < 1000; i++)
        small += (await Unix.readAsync(file, Buffer.alloc(1))).unwrap();
      return [large.unwrap(), small];
    },
    { flags, input: tempFile(t, Buffer.alloc(2 ** 24)) },
  );
  t.deepEqual(counts, [2 ** 24, 1000]);
});

test("under fake timers, a child's long output is collected", async (t) => {
  const length = await inChild(
    async ({ Process }) => {
      (await import('node:test')).mock.timers.enable();
      return (await Process.output('head', ['-c', '8000000', '/dev/zero'])).unwrap().length;
    },
    { flags },
  );
  t.is(length, 8_000_000);
});
