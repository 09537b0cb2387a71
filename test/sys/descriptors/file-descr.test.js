import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { createServer, Socket } from 'node:net';
import { inspect } from 'node:util';
import { FileDescr, Linux, Unix } from 'core-unix';
import {
  descriptors,
  failsWith,
  listen,
  open,
  startWorker,
  tcpPair,
  tempFile,
  test,
} from '../../helpers/index.js';

test('a closed descriptor never reaches the next user of its number', (t) => {
  const path = tempFile(t);
  const first = open(t, path);
  const number = first.fd;
  t.is(inspect(first), `FileDescr(${number})`);
  t.true(first.close().ok);
  t.is(open(t, path).fd, number);
  failsWith(t, Unix.write(first, 'x'), 'EBADF', /closed/);
  failsWith(t, first.close(), 'EBADF');
  t.deepEqual(first.toJSON(), { fd: -1, closed: true });
  t.is(readFileSync(path, 'utf8'), '');
});

test('closing by number closes the FileDescr that owns it', (t) => {
  const file = open(t, tempFile(t));
  const number = file.fd;
  Unix.close(number).unwrap();
  t.true(file.closed);
  t.throws(() => fstatSync(number), { code: 'EBADF' });
});

test('adopt takes ownership once, and release gives it back', (t) => {
  const number = openSync(tempFile(t));
  const file = FileDescr.adopt(number);
  t.is(FileDescr.adopt(number), file);
  t.is(file.release(), number);
  t.throws(() => file.release(), { code: 'EBADF' });
  file[Symbol.dispose]();
  t.notThrows(() => closeSync(number));
  t.throws(() => FileDescr.adopt(number), { code: 'EBADF' });
});

test("Node's objects lend their descriptors, but cannot be closed through us", async (t) => {
  const handle = await openHandle(tempFile(t, 'abc'));
  t.is(Unix.read(handle, Buffer.alloc(9)).value, 3);
  failsWith(t, Unix.close(handle), 'EINVAL', /belongs to Node/);
  await handle.close();
  failsWith(t, Unix.read(handle, Buffer.alloc(9)), 'EBADF');

  const server = createServer();
  await listen(t, server);
  t.true(Linux.gettcpoptBool(server, 'TCP_CORK').ok);
  const udp = createSocket('udp4');
  failsWith(t, Unix.flock(udp, 'shared'), 'EBADF', /no descriptor/);
  await once(udp.bind(0, '127.0.0.1'), 'listening');
  t.true(Unix.flock(udp, 'shared').value);
  udp.close();
  t.is(Unix.write(process.stderr, '').value, 0);
});

test('a socket with no descriptor says why', async (t) => {
  failsWith(t, Linux.gettcpoptBool(new Socket(), 'TCP_CORK'), 'EBADF', /no descriptor/);
  const [client] = await tcpPair(t);
  failsWith(t, Linux.gettcpoptBool(client.destroy(), 'TCP_CORK'), 'EBADF', /destroyed/);
});

/** Gives up a number from fs.openSync, and then waits to be ended. */
async function giveUp({ FileDescr, Unix }, { path, how }) {
  const number = process.getBuiltinModule('fs').openSync(path);
  if (how === 'adopt and close') FileDescr.adopt(number).close().unwrap();
  if (how === 'adopt and release') FileDescr.adopt(number).release();
  if (how === 'close') Unix.close(number).unwrap();
  if (how === 'autoClose')
    await Unix.inChannelOfDescr(number, { autoClose: true }).unwrap().toArray();
  process.getBuiltinModule('worker_threads').parentPort.once('message', () => {});
  return number;
}

for (const how of ['adopt and close', 'adopt and release', 'close', 'autoClose']) {
  test(`a Worker's end leaves alone a number from fs.openSync, after ${how}`, async (t) => {
    const path = tempFile(t);
    for (const end of ['postMessage', 'terminate']) {
      const worker = startWorker(t, giveUp, { path, how });
      const number = await worker.result;
      if (how === 'adopt and release') closeSync(number);
      while (open(t, path).fd < number);
      void worker[end]('');
      await once(worker, 'exit');
      t.true(descriptors().includes(`${number} -> ${path}`));
    }
  });
}

test("a Worker's end closes what it adopted, and Node has nothing to warn of", async (t) => {
  const path = tempFile(t);
  const body = async ({ FileDescr, Unix }, file) => {
    const { openSync } = process.getBuiltinModule('fs');
    const warnings = [];
    process.on('warning', ({ message }) => warnings.push(message));
    process.removeListener('warning', process.listeners('warning')[0]);
    for (let i = 0; i < 2; i++) Unix.close(openSync(file)).unwrap();
    FileDescr.adopt(openSync(file));
    FileDescr.adopt(Unix.openfile(file, ['O_RDONLY']).unwrap().release());
    process.emitWarning('still heard');
    await new Promise(setImmediate);
    return warnings;
  };
  const worker = startWorker(t, body, path);
  t.deepEqual(await worker.result, ['still heard']);
  await worker.terminate();
  t.false(descriptors().some((line) => line.endsWith(path)));
});
