import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { Unix } from 'core-unix';
import { closing, failsWith, inChild, LOOPBACK, test } from '../../helpers/index.js';

test('establishServer serves each connection, and outlives a handler that throws', async (t) => {
  const errors = [];
  const handler = async (input, output) => output.write(`${JSON.parse(await text(input)) * 2}`);
  const server = closing(
    t,
    Unix.establishServer(handler, LOOPBACK, { onError: ({ name }) => errors.push(name) }),
  );
  const ask = async (question, open = Unix.openConnectionAsync) => {
    const [input, output] = (await open(server.address)).unwrap();
    output.write(question);
    Unix.shutdownConnection(input).unwrap();
    return text(input);
  };
  t.deepEqual(await Promise.all([ask('1'), ask('{'), ask('3', Unix.openConnection)]), [
    '2',
    '',
    '6',
  ]);
  t.deepEqual(errors, ['SyntaxError']);
  const late = connect(server.address.port, server.address.address);
  await once(late, 'connect');
  await ask('0'); // By now the one before has been accepted too.
  server.close().unwrap();
  t.is(await text(late.end('4')), '8');
  failsWith(t, await Unix.openConnectionAsync(server.address), 'ECONNREFUSED');
});

test('establishServer survives the descriptor limit', async (t) => {
  const body = async ({ Unix }, anyPort) => {
    const { text } = process.getBuiltinModule('stream/consumers');
    const [spare, errors] = [[], []];
    const onError = ({ code }) => errors.push(code) && spare.pop().close();
    const server = Unix.establishServer((_, output) => output.end('served'), anyPort, {
      onError,
    }).unwrap();
    const [input] = Unix.openConnection(server.address).unwrap();
    Unix.RLimit.set('RLIMIT_NOFILE', { cur: 64, max: 64 });
    for (let copy; (copy = Unix.dup(0)).ok;) spare.push(copy.value);
    const answer = await text(input);
    server[Symbol.dispose]();
    return [answer, errors[0]];
  };
  t.deepEqual(await inChild(body, { input: LOOPBACK }), ['served', 'EMFILE']);
});

test('a handler may stop reading and still answer, or destroy its output to refuse', async (t) => {
  const handler = async (input, output) => {
    let first;
    for await (first of input) break;
    await setImmediate();
    if (String(first) === 'no') output.destroy();
    else output.write('answer');
  };
  const { address } = closing(t, Unix.establishServer(handler, LOOPBACK, { onError: t.fail }));
  const ask = (question) => text(connect(address.port, address.address).end(question));
  t.deepEqual([await ask('yes'), await ask('no')], ['answer', '']);
});

test('a handler that throws at once loses its connection, and is reported', async (t) => {
  let onError;
  const reported = new Promise((resolve) => (onError = resolve));
  const handler = () => {
    throw new Error('at once');
  };
  const server = closing(t, Unix.establishServer(handler, LOOPBACK, { onError }));
  t.is(await text(connect(server.address.port, server.address.address)), '');
  t.is((await reported).message, 'at once');
});
