import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Unix } from 'core-unix';
import { failsWith, tempFile, test } from '../../helpers/index.js';

test('system gives the status of a shell command', async (t) => {
  t.deepEqual(Unix.system('exit $((1 + 2))').value, { kind: 'exited', code: 3 });
  t.is((await Unix.systemAsync('kill -INT $$')).value.signal, 'SIGINT');
  const abort = new AbortController();
  const pending = Unix.systemAsync('exec sleep 100', { signal: abort.signal });
  abort.abort();
  failsWith(t, await pending, 'ECANCELED'); // The file's last check finds no child left.
});

test('the openProcess calls give streams, and closing gives the status', async (t) => {
  const reader = Unix.openProcessIn('echo hello; exit 4').unwrap();
  t.is(await text(reader), 'hello\n');
  t.is((await Unix.closeProcessIn(reader)).value.code, 4);
  failsWith(t, await Unix.closeProcessIn(reader), 'EBADF');
  t.is(
    (await Unix.closeProcessIn(Unix.openProcessIn('exec yes').unwrap())).value.signal,
    'SIGPIPE',
  );

  const path = tempFile(t);
  const writer = Unix.openProcessOut(`cat >'${path}'`).unwrap();
  writer.write('x'.repeat(1_000_000));
  t.is((await Unix.closeProcessOut(writer)).value.code, 0);
  t.is(readFileSync(path).length, 1_000_000);

  const both = Unix.openProcess('tr a b').unwrap();
  both[1].end('aa');
  t.is(await text(both[0]), 'bb');
  t.is((await Unix.closeProcess(both)).value.code, 0);

  const full = Unix.openProcessFull('echo "$A" >&2', { env: { replace: { A: 'set' } } }).unwrap();
  t.is(await text(full.stderr), 'set\n');
  full.stdin.write('to a command that has gone');
  t.is((await Unix.closeProcessFull(full)).value.code, 0);
});
