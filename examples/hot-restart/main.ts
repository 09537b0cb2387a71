// An HTTP server that takes the listening socket from its predecessor, so that no request fails.
// Start it again with the same control socket, and the old one finishes its requests and exits.
import { createServer } from 'node:http';
import { Server } from 'node:net';
import { Unix } from 'core-unix';
import { listenOn, urlOf } from '../common/listener.js';
import { awaitSuccessor, inherit } from './succession.js';

async function main([control, port = '8080']: string[]): Promise<void> {
  if (control === undefined) throw new Error('usage: hot-restart CONTROL-SOCKET [PORT]');
  const predecessor = await inherit(control);
  using listener = predecessor?.listener ?? listenOn('127.0.0.1', Number(port));

  const server = createServer((_request, response) => {
    if (!server.listening) response.setHeader('Connection', 'close');
    response.end(`${process.pid}\n`);
  });
  Unix.toNetServer(Unix.dup(listener).unwrap(), { server }).unwrap();
  const replaced = awaitSuccessor(control, listener);
  predecessor?.dismiss();
  console.log(`${process.pid} is serving ${urlOf(listener)}`);

  await replaced;
  // http's own close would cut idle connections, on which a request may be on its way.
  Server.prototype.close.call(server);
  console.log(`${process.pid} has handed over`);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`hot-restart: ${(error as Error).message}`);
  process.exit(1);
}
