import { runNode, test } from '../../helpers/index.js';

const flags = ['--single-threaded'];

test('fork without the flag is ENOTSUP, and says what to do', async (t) => {
  const { value } = await runNode(({ Unix }) => Unix.fork().error.message);
  t.regex(value, /ENOTSUP.*--single-threaded.*forkExec/);
});

test('the child of a fork can allocate, use timers, fs and async calls, and exit', async (t) => {
  const body = async ({ Unix, Linux, Process }) => {
    const { readFile } = process.getBuiltinModule('fs/promises');
    await readFile('/proc/self/stat'); // So the pool's threads exist, and are lost.
    await Unix.waitpidAsync((await Unix.forkExecAsync({ prog: 'true', argv: ['true'] })).value);
    const event = Linux.Eventfd.create(0).unwrap();
    const parentsWait = Linux.Eventfd.readAsync(event);
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheParent')
      return [(await parentsWait).value, (await Unix.waitpidAsync(side.pid)).value];
    let kept = [];
    for (let i = 0; i < 3e6; i++) kept[i % 200_000] = { i, text: `n${i}` };
    await new Promise((resolve) => setTimeout(resolve, 1));
    await Unix.sleepAsync('1ms');
    await Unix.waitpidAsync((await Unix.forkExecAsync({ prog: 'true', argv: ['true'] })).value);
    const own = parseInt(await readFile('/proc/self/stat', 'utf8')) === process.pid;
    console.log(own, kept.length, (await Process.run('echo', ['ran'])).value.stdout.trim());
    await Linux.Eventfd.writeAsync(event, 7);
    process.on('exit', () => console.log('exit event'));
    process.exitCode = 5;
    await new Promise(() => {}); // Only the parent reports a value.
  };
  const { value, stdout, stderr } = await runNode(body, { flags });
  t.deepEqual([stdout, stderr], ['true 200000 ran\nexit event\n', '']);
  t.deepEqual(value, [7n, { kind: 'exited', code: 5 }]);
});

test("an exception in a fork's child is printed, and ends it", async (t) => {
  const body = ({ Unix }) => {
    const side = Unix.fork().unwrap();
    if (side.kind === 'inTheParent') return Unix.waitpid(side.pid).value;
    throw new Error('in the child');
  };
  const { value, stderr } = await runNode(body, { flags });
  t.deepEqual(value, { kind: 'exited', code: 1 });
  t.regex(stderr, /in the child/);
});

test('fork refuses where its child could hang', async (t) => {
  const body = async ({ Unix }) => {
    const { once } = process.getBuiltinModule('events');
    const reading = process.getBuiltinModule('fs/promises').stat('/');
    const codes = [Unix.fork().error?.code];
    await reading;
    const child = process.getBuiltinModule('child_process').spawn('true', { stdio: 'ignore' });
    codes.push(Unix.fork().error?.code);
    await once(child, 'exit');
    const worker = new (process.getBuiltinModule('worker_threads').Worker)(
      'setInterval(() => {}, 1e3)',
      { eval: true, execArgv: [] },
    );
    await once(worker, 'online');
    worker.unref();
    return [...codes, Unix.fork().error?.code];
  };
  t.deepEqual((await runNode(body, { flags })).value, ['EBUSY', 'EBUSY', 'ENOTSUP']);
});

test("the child of a fork collects garbage, whatever V8's threads had been doing", async (t) => {
  const body = async ({ Unix }) => {
    const codes = new Set();
    for (let round = 0; round < 8; round++) {
      globalThis.gc();
      const side = Unix.fork().unwrap();
      if (side.kind === 'inTheChild') {
        for (let i = 0; i < 12; i++) globalThis.gc();
        process.exit(3);
      }
      codes.add((await Unix.waitpidAsync(side.pid)).value.code);
    }
    return [...codes];
  };
  t.deepEqual((await runNode(body, { flags: [...flags, '--expose-gc'] })).value, [3]);
});
