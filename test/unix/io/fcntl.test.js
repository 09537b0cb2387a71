import { readFileSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  isCloseOnExec,
  isNonblocking,
  open,
  tempFile,
  test,
} from '../../helpers/index.js';

test('flags are set and cleared, as /proc shows', (t) => {
  const fd = open(t, tempFile(t), ['O_WRONLY', 'O_APPEND']);
  const state = () => [
    isNonblocking(fd),
    isCloseOnExec(fd),
    Unix.getCloseOnExec(fd).value,
    Unix.fcntlGetfl(fd).value,
  ];
  for (const change of [Unix.setNonblock, Unix.clearCloseOnExec]) change(fd).unwrap();
  t.deepEqual(state(), [true, false, false, ['O_WRONLY', 'O_APPEND', 'O_NONBLOCK']]);
  for (const change of [Unix.clearNonblock, Unix.setCloseOnExec]) change(fd).unwrap();
  t.deepEqual(state(), [false, true, true, ['O_WRONLY', 'O_APPEND']]);
  Unix.fcntlSetfl(fd, ['O_NONBLOCK']).unwrap();
  t.deepEqual(state(), [true, true, true, ['O_WRONLY', 'O_NONBLOCK']]);
  const flags = Unix.fcntlGetfl(open(t, '/dev/null', ['O_RDONLY'])).value;
  t.deepEqual(
    [flags, Unix.OpenFlags.canRead(flags), Unix.OpenFlags.canWrite(flags), Unix.isatty(fd).value],
    [['O_RDONLY'], true, false, false],
  );
});

test('dup shares the offset, and dup2 changes what a FileDescr is', async (t) => {
  const path = tempFile(t);
  const file = open(t, path);
  const copy = closing(t, Unix.dup(file));
  t.true(isCloseOnExec(copy));
  for (const fd of [file, copy]) Unix.write(fd, 'ab');
  t.is(readFileSync(path, 'utf8'), 'abab');

  const [reader, writer] = closing(t, Unix.pipe());
  await Unix.readAsync(copy, Buffer.alloc(1)); // So it has been taken for a file.
  Unix.dup2(reader, copy).unwrap();
  const reading = Unix.readAsync(copy, Buffer.alloc(9));
  failsWith(t, Unix.dup2(file, copy), 'EBUSY');
  Unix.write(writer, 'x');
  t.deepEqual([(await reading).value, isCloseOnExec(copy)], [1, false]);
  t.is(Linux.setPipeSize(writer, 100_000).value, 131_072);
  t.is(Linux.getPipeSize(reader).value, 131_072);
});
