import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Unix } from 'core-unix';
import { output, tempDir, test } from '../../helpers/index.js';

test('wordexp gives the words that sh does', (t) => {
  const folder = tempDir(t);
  for (const name of ['a', 'b c']) writeFileSync(join(folder, name), '');
  const text = `'x y' "" "$PATH" $((6 * 7)) \${UNSET_HERE:-default} ${folder}/*`;
  t.deepEqual(Unix.wordexp(text).value, output('sh', ['-c', `printf '%s\\n' ${text}`]).split('\n'));
  t.regex(Unix.wordexp('$UNSET_HERE', { undef: true }).error.message, /not set/);
  t.regex(Unix.wordexp('a; b').error.message, /not quoted/);
});

test('wordexp runs a command only when allowed', (t) => {
  const path = join(tempDir(t), 'ran');
  for (const text of [
    `$(touch ${path})`,
    `\`touch ${path}\``,
    `$((\`touch ${path}\`))`,
    `"\${A:-$(touch ${path})}"`,
  ]) {
    t.false(Unix.wordexp(text).ok, text);
  }
  t.false(existsSync(path));
  t.deepEqual(Unix.wordexp('$(echo a b)', { allowCommands: true }).value, ['a', 'b']);
});

test('no text crashes this process or changes its environment', (t) => {
  t.deepEqual([Unix.wordexp('${UNSET_HERE:=x}').value, process.env.UNSET_HERE], [['x'], undefined]);
  t.false(Unix.wordexp('$((1 / 0))').ok);
  t.false(Unix.wordexp('$(('.repeat(100_000)).ok);
});
