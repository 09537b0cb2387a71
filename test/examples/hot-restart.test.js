import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { eventually, start, tempDir, test } from '../helpers/index.js';

const MAIN = fileURLToPath(new URL('../../examples/dist/hot-restart/main.js', import.meta.url));

test('clients see no failed request across four restarts', async (t) => {
  const args = [MAIN, join(tempDir(t), 'control'), '0'];
  let server = start(t, process.execPath, args);
  const url = (await server.line()).split(' ').at(-1);
  const [answered, keepAlive] = [new Set(), new Agent({ keepAlive: true })];
  let running = true;
  const clients = [false, false, keepAlive, keepAlive].map(async (agent) => {
    while (running)
      answered.add(Number(await text((await once(get(url, { agent }), 'response'))[0])));
  });

  for (let round = 0; round < 4; round++) {
    await eventually(() => answered.has(server.pid));
    const previous = server;
    server = start(t, process.execPath, args);
    t.deepEqual(await previous.ended, { code: 0, signal: null });
  }
  await eventually(() => answered.has(server.pid));
  running = false;
  await Promise.all(clients);
  keepAlive.destroy();
  t.is(answered.size, 5);
});
