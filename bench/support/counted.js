// Run under callgrind: makes each call COUNT times between each two of five marks, once V8 has compiled it.
import { OURS } from './calls.js';
import { Unix } from './tools.js';

const count = Number(process.argv[2]);

for (const [name, setUp] of Object.entries(OURS)) {
  const repeat = new Function(
    'body',
    `/* ${name} */ for (let i = 0; i < ${count}; i++) globalThis.sink = body();`,
  );
  const body = setUp();
  for (let round = 0; round < 4; round++) repeat(body);
  for (let round = 0; round < 4; round++) {
    Unix.getsid();
    repeat(body);
  }
  Unix.getsid();
}
