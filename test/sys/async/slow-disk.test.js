// No async call waits for a disk on the event loop. If one did, the test could not release the disk.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  needs,
  open,
  SLOW_FS,
  slowFs,
  tcpPair,
  tempFile,
} from '../../helpers/index.js';

const onFuse = needs(...SLOW_FS);
const EVERYTHING = ['getattr', 'statfs', 'read', 'write', 'poll'];

onFuse('each call lets the loop run while the file system does not answer', async (t) => {
  const [[socket], [reader, writer]] = [
    await tcpPair(t),
    closing(t, Unix.pipe({ nonblock: true })),
  ];
  const into = Buffer.alloc(4);
  const calls = {
    read: (file) => Unix.readAsync(file, into),
    readv: (file) => Unix.readvAsync(file, [into]),
    pread: (file) => Unix.preadAsync(file, into, 0),
    write: (file) => Unix.writeAsync(file, 'DATA'),
    writev: (file) => Unix.writevAsync(file, ['DATA']),
    pwrite: (file) => Unix.pwriteAsync(file, 'DATA', 0),
    sendfile: (file) => Linux.sendfileAsync(socket, file),
    sendRange: (file) => Linux.sendfileAsync(socket, file, { len: 4 }),
    sendToFile: (file) => Linux.sendfileAsync(file, open(t, tempFile(t, 'DATA'))),
    spliceFrom: (file) => Linux.spliceAsync(file, writer, 4),
    spliceTo: (file) => Linux.spliceAsync(reader, file, 4),
  };
  const files = Object.fromEntries(Object.keys(calls).map((name) => [name, 'FILE']));
  for (const direct of [false, true]) {
    const disk = await slowFs(t, files, { direct });
    for (const [name, call] of Object.entries(calls)) {
      const file = open(t, disk.path(name), ['O_RDWR', 'O_NONBLOCK']);
      const held = await disk.hold(EVERYTHING);
      const pending = call(file);
      await held.arrived();
      await held.release();
      t.is((await pending).unwrap(), 4, name);
    }
  }
});

onFuse('so do the waits for readiness', async (t) => {
  for (const wait of [Unix.readableAsync, (file) => Unix.selectAsync({ write: [file] })]) {
    const disk = await slowFs(t, { file: 'FILE' });
    const file = open(t, disk.path('file'));
    const held = await disk.hold(EVERYTHING);
    const pending = wait(file);
    await held.arrived();
    await held.release();
    t.true((await pending).ok);
  }
});

onFuse(
  "a pipe's other end can be used while a splice or sendfile waits for the disk",
  async (t) => {
    const disk = await slowFs(t, { file: 'FILE', other: 'FILE' });
    const [file, [reader, writer]] = [
      open(t, disk.path('file')),
      closing(t, Unix.pipe({ nonblock: true })),
    ];
    const into = Buffer.alloc(9);
    for (const fill of [
      () => Linux.spliceAsync(file, writer, 9),
      () => Linux.sendfileAsync(writer, open(t, disk.path('other'))),
    ]) {
      const held = await disk.hold('read');
      const filling = fill();
      await held.arrived();
      const reading = Unix.readAsync(reader, into);
      await held.release();
      t.deepEqual([(await filling).value, (await reading).value], [4, 4]);
    }

    Unix.write(writer, 'ab').unwrap();
    const held = await disk.hold('write');
    const draining = Linux.spliceAsync(reader, file, 9);
    await held.arrived();
    (await Unix.writeAsync(writer, 'cd')).unwrap();
    await held.release('ENOSPC');
    failsWith(t, await draining, 'ENOSPC');
    t.is((await Linux.spliceAsync(reader, file, 9)).value, 4);
    failsWith(t, Unix.read(reader, into), 'EAGAIN');
    t.is(readFileSync(disk.backing('file'), 'utf8'), 'FILEabcd');
  },
);

onFuse('a channel closes its file off the loop, and reports what that gives', async (t) => {
  const disk = await slowFs(t, { file: 'FILE' });
  const [source, sink] = [open(t, disk.path('file')), open(t, disk.path('file'))];
  const held = await disk.hold('flush');
  const read = buffer(Unix.inChannelOfDescr(source, { autoClose: true }).unwrap());
  const written = finished(
    Unix.outChannelOfDescr(sink.release(), { autoClose: true }).unwrap().end(),
  );
  await held.arrived(2);
  await Promise.all([held.release('EDQUOT'), t.throwsAsync(written, { code: 'EDQUOT' })]);
  t.is(String(await read), 'FILE');
});

onFuse('a large file arrives whole, by sendfile and by splice', async (t) => {
  const content = randomBytes(5_000_000);
  const disk = await slowFs(t, { file: content });
  const [file, [reader, writer]] = [open(t, disk.path('file')), closing(t, Unix.pipe())];
  const [sender, receiver] = await tcpPair(t);
  const received = [buffer(receiver), buffer(Unix.inChannelOfDescr(reader).unwrap())];
  (await Linux.sendfileAsync(sender, file)).unwrap();
  sender.end();
  while ((await Linux.spliceAsync(file, writer, 100_001)).unwrap() > 0);
  writer.close();
  for (const each of await Promise.all(received)) t.true(each.equals(content));
});
