// Serves the folder until the supervisor writes to the inherited eventfd.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { FileDescr, Linux, Unix } from 'core-unix';
import { respond } from './respond.js';

const GRACE_MS = 10_000;

async function work([folder = '', listenerFd, stopFd, readyFd]: string[]): Promise<void> {
  using stop = FileDescr.adopt(Number(stopFd));
  using ready = FileDescr.adopt(Number(readyFd));
  using root = Unix.openfile(folder, ['O_PATH', 'O_DIRECTORY']).unwrap();

  const server = createServer((request, response) => {
    response.on('finish', () => {
      if (!server.listening) request.socket.end();
    });
    respond(root, request, response).catch((error: unknown) => {
      console.error(error);
      response.destroy();
    });
  });
  Unix.toNetServer(FileDescr.adopt(Number(listenerFd)), { server }).unwrap();
  Linux.Eventfd.write(ready, 1).unwrap();

  (await Linux.Eventfd.readAsync(stop)).unwrap();
  setTimeout(server.closeAllConnections.bind(server), GRACE_MS).unref();
  await once(server.close(), 'close');
}

try {
  await work(process.argv.slice(2));
} catch (error) {
  console.error(`worker: ${(error as Error).message}`);
  process.exit(1);
}
