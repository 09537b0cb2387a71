// As private-fields.test.js, for what core-unix/http uses.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { connectTo, eventually, listen, test } from '../../helpers/index.js';
import { rawGet } from '../../helpers/static-files.js';

async function receiving(t) {
  const responses = [];
  const server = createServer((_, response) => responses.push(response));
  const client = connectTo(t, await listen(t, server));
  async function next(request = rawGet('/')) {
    const { length } = responses;
    client.write(request);
    return eventually(() => responses[length]);
  }
  return { client, next };
}

test('ServerResponse#_headerSent keeps Node from writing the head', async (t) => {
  const { client, next } = await receiving(t);
  const response = await next(rawGet('/', 'Connection: close\r\n'));
  response.writeHead(200, { 'Content-Length': 4 })._headerSent = true;
  response.end('body');
  t.is(await text(client), 'body');
});

test('net.Socket#_httpMessage is the response that has it, and _onPendingData can pause it', async (t) => {
  const { next } = await receiving(t);
  const [first, second] = [await next(), await next()];
  const { socket } = first;
  t.true(socket._httpMessage === first && second.socket === null);
  second._onPendingData(2 ** 20);
  await next();
  t.true(socket.isPaused());
  second._onPendingData(-(2 ** 20));
  t.false(socket.isPaused());
});

test('a response keeps its headers under a symbol, as [name, value] by the name in lower case', async (t) => {
  const { client, next } = await receiving(t);
  const response = await next(rawGet('/', 'Connection: close\r\n'));
  const keys = Object.getOwnPropertySymbols(response);
  response[keys.find(({ description }) => description === 'kOutHeaders')] = { 'x-a': ['X-A', 'b'] };
  t.is(response.getHeader('X-a'), 'b');
  response.end();
  t.regex(await text(client), /\r\nX-A: b\r\n/);
});
