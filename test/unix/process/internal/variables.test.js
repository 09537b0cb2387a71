import { Process, Unix } from 'core-unix';
import { callSource, inChild, test, throwsTypeError } from '../../../helpers/index.js';

const wrapper = ['sh', '-c', 'LATIN=$(printf "caf\\351") GONE=1 exec "$@"', 'sh'];

async function inherited({ Process }) {
  const seen = [];
  for (const env of [undefined, { extend: { A: 'é' } }, { override: { GONE: undefined } }]) {
    const script = 'printf %s "$LATIN,$A,$GONE"';
    seen.push((await Process.run('sh', ['-c', script], { env, encoding: 'latin1' })).value.stdout);
  }
  return seen;
}

const EXPECTED = ['café,,1', 'café,Ã©,1', 'café,,'];

test('inherited bytes that are not UTF-8 reach the child', async (t) => {
  t.deepEqual(await inChild(inherited, { wrapper }), EXPECTED);
});

const inWorker = async (api, [source, share]) => {
  const { Worker, SHARE_ENV } = process.getBuiltinModule('worker_threads');
  const script = `(async () => process.getBuiltinModule('worker_threads').parentPort.postMessage(${source}))()`;
  const worker = new Worker(script, { eval: true, env: share ? SHARE_ENV : undefined });
  const grow = async () => {
    for (let i = 0; share && worker.threadId > 0; i++) {
      for (let j = 0; j < 200; j++) process.env[`GROWN_${j}`] = `${i}`;
      for (let j = 0; j < 200; j++) delete process.env[`GROWN_${j}`];
      await new Promise(setImmediate);
    }
  };
  const [[value]] = await Promise.all([
    process.getBuiltinModule('events').once(worker, 'message'),
    grow(),
  ]);
  return value;
};

test("they reach a Worker's child too", async (t) => {
  t.deepEqual(await inChild(inWorker, { wrapper, input: [callSource(inherited)] }), EXPECTED);
});

test('a Worker spawns while the main thread changes the environment that they share', async (t) => {
  t.deepEqual(await inChild(inWorker, { wrapper, input: [callSource(inherited), true] }), EXPECTED);
});

test("Node's habit of passing the variables themselves is named", (t) => {
  for (const env of [{ ...process.env }, process.env, { A: 'b' }])
    throwsTypeError(t, () => Process.spawn('true', [], { env }), /\.\.\.process\.env.*extend/);
});

test('env takes exactly one form', (t) => {
  for (const env of [{}, { extend: { A: 'a' }, replace: { B: 'b' } }])
    throwsTypeError(
      t,
      () => Unix.forkExec({ prog: 'true', argv: ['true'], env }),
      /exactly one of/,
    );
});
