// Serves the folder until the supervisor writes to the inherited eventfd.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { FileDescr, Linux, Unix } from 'core-unix';
import { responder } from './respond.js';

const GRACE_MS = 10_000;

async function work([folder = '', listenerFd, stopFd, readyFd]: string[]): Promise<void> {
  using stop = FileDescr.adopt(Number(stopFd));
  using ready = FileDescr.adopt(Number(readyFd));
  const respond = responder(folder);

  const server = createServer((request, response) => {
    response.on('finish', () => {
      if (!server.listening) request.socket.end();
    });
    respond(request, response);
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
