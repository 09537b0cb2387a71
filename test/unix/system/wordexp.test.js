import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Unix } from 'core-unix';
import {
  agrees,
  failsWith,
  generate,
  joined,
  needs,
  output,
  tempDir,
  test,
} from '../../helpers/index.js';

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
  // Each of these gets a command past musl's own check, or past a shell's arithmetic.
  process.env.HIDDEN = `x[$(touch ${path})]`;
  for (const text of [
    `a #'\ntouch ${path} #'`,
    `$((HIDDEN))`,
    `\${A:-'$(touch ${path})'}\ntouch ${path}`,
    `"\${A:-'$(touch ${path})'}"`,
  ])
    t.false(Unix.wordexp(text).ok, text);
  t.deepEqual(Unix.wordexp('"$HIDDEN"').value, [process.env.HIDDEN]);
  t.false(existsSync(path));
  t.deepEqual(Unix.wordexp('$(echo a b)', { allowCommands: true }).value, ['a', 'b']);
});

test('no text crashes this process or changes its environment', (t) => {
  t.deepEqual([Unix.wordexp('${UNSET_HERE:=x}').value, process.env.UNSET_HERE], [['x'], undefined]);
  t.false(Unix.wordexp('$((1 / 0))').ok);
  t.false(Unix.wordexp('$(('.repeat(100_000)).ok);
});

test('what cannot be expanded is refused with its cause', (t) => {
  const causes = {
    'a "b': /double quote is never closed/,
    'a\nb': /newline at position 1 is not quoted/,
    '${UNSET_HERE:?give it}': /UNSET_HERE is not set: 'give it'/,
    '${PATH/a/b}': /not an expansion that every shell has/,
    '$((1 % 0))': /divides by zero/,
    '$((1.5))': /integer at '1.5'/,
    '$((1 +))': /needs a number at the end/,
    '${LOOP:=LOOP} $((LOOP))': /nested more than/,
    [`$((${'('.repeat(9999)}1${')'.repeat(9999)}))`]: /nested more than/,
    '$(if)': /cannot read 'if'/,
    '$(printf "\\351")': /EILSEQ.*not UTF-8/,
    '$(yes)': /E2BIG/,
    [`\${V0:=x}${Array.from({ length: 40 }, (_, i) => `"\${V${i + 1}:=$V${i}$V${i}}"`).join('')}`]:
      /E2BIG/,
  };
  for (const [text, cause] of Object.entries(causes))
    t.regex(Unix.wordexp(text, { allowCommands: true }).error.message, cause);
  t.deepEqual(Unix.wordexp('"$toString"').value, ['']);
});

test('a matching name that no string can hold is an error', (t) => {
  const folder = tempDir(t);
  writeFileSync(Buffer.from(`${folder}/caf\xe9`, 'latin1'), '');
  failsWith(t, Unix.wordexp(`${folder}/caf?`), 'EILSEQ', /not UTF-8/);
  t.deepEqual(Unix.wordexp(`${folder}/x*`).value, [`${folder}/x*`]);
});

const VARIABLES = {
  E: '',
  A: 'été',
  S: ' a  é\tb ',
  G: '*.é',
  P: 'x:: y :z:',
  N: '-7',
  HOME: '/h o*me',
};

/** Compares with bash, in a folder of awkward names. Null stands for an error. */
function agreesWithBash(t, texts, { IFS, ...options } = {}) {
  const [folder, before] = [tempDir(t), process.cwd()];
  process.chdir(folder);
  for (const name of ['d', 'd.e']) mkdirSync(name);
  for (const name of ['a', 'é', 'ab', 'b c', '😀.é', '.é', '*', 'd/a', 'd/.b', 'd.e/é'])
    writeFileSync(name, '');
  symlinkSync('nowhere', 'l');
  Object.assign(process.env, VARIABLES, IFS === undefined ? {} : { IFS });
  t.teardown(() => {
    process.chdir(before);
    delete process.env.IFS;
  });
  // An error in an expansion ends a shell, so each text that might have one gets its own.
  const lines = texts.map((text) => {
    const line = `eval 'words ${text.replaceAll("'", "'\\''")}'`;
    return `${options.undef || /[=?/%]|\+\+|--/.test(text) ? `(${line})` : line}; printf '\\1'`;
  });
  const input = `words() { for word; do printf '%s\\0' "$word"; done; printf .; }
    set +B ${options.undef ? '-u' : ''}; shopt -s globskipdots; IFS=\${SEPARATORS-$IFS}\n${lines.join('\n')}`;
  const env = { ...process.env, LC_ALL: 'C.UTF-8', SEPARATORS: IFS };
  const answers = output('bash', ['--norc'], { input, env, stdio: 'pipe' })
    .split('\x01')
    .slice(0, -1)
    .map((printed) => (printed === '' ? null : printed.split('\0').slice(0, -1)));
  t.true(answers.filter(Boolean).length > texts.length / 3);
  agrees(t, texts, answers, (text) => Unix.wordexp(text, options).unwrapOr(null));
}

const name = fc.constantFrom(...'EASGPNU');
const VALUES = [
  name.map((each) => `\${${each}}`),
  name.map((each) => `\${#${each}}`),
  '$((N * 2))',
];
const operation = (inner) =>
  fc
    .tuple(
      name,
      fc.constantFrom('-', ':-', '+', ':+', ':=', ':?', '#', '##', '%', '%%'),
      joined(inner, 3),
    )
    .map((parts) => `\${${parts.join('')}}`);
const quoted = (inner) => joined(inner, 3).map((text) => `"${text}"`);
const OPERAND = [...'é *?t:', '[!é]', "'*'", '"?"', '\\*', ...VALUES];
const WORD = [
  ...[
    ...'aéd*?/. ',
    ' ',
    '[a-é]',
    '[!a]',
    "''",
    "'$A *'",
    '\\ ',
    '\\*',
    '\\\n',
    ' ~/',
    ' ~root/',
    ' ~nobody-here/',
  ],
  ...VALUES,
  operation(OPERAND),
  operation([...OPERAND, operation(OPERAND)]),
  quoted([...VALUES, ..."é *'", '\\$', '\\a', '\\"']),
  quoted([operation(OPERAND)]),
];
// A word that began with a slash would match this machine's files, which come and go.
const lines = joined(WORD, 5, 1).filter((text) => !/(?<![ad*?~te])\/|\.\./.test(text));

needs('bash')('generated words expand as in bash', (t) => {
  agreesWithBash(t, generate(lines, 600));
});

needs('bash')('and with another IFS, where an unset variable is an error', (t) => {
  agreesWithBash(t, generate(lines, 300), { IFS: ': ', undef: true });
});

needs('bash')('generated arithmetic gives what it does in bash', (t) => {
  const operators = '+ - * / % << >> < <= > >= == != & ^ | && || ,'.split(' ');
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        '0',
        '1',
        '3',
        '010',
        '0xfF',
        '9223372036854775807',
        'N',
        '$N',
        'U',
        'E',
        '2 ** 5',
        '(U += 2)',
        'U++',
        '--N',
      ),
      fc
        .tuple(tie('expression'), fc.constantFrom(...operators), tie('expression'))
        .map((parts) => parts.join(' ')),
      fc
        .tuple(fc.constantFrom(...'-+!~ '), tie('expression'))
        .map(([sign, inner]) => `${sign}(${inner})`),
      fc
        .tuple(tie('expression'), tie('expression'), tie('expression'))
        .map(([a, b, c]) => `${a} ? ${b} : ${c}`),
    ),
  }));
  agreesWithBash(
    t,
    generate(expression, 300).map((text) => `$((${text})) $U`),
  );
});

needs('bash')('commands, comments and rare forms expand as in bash', (t) => {
  const texts = [
    '$(echo "a )  b"; echo) "$(printf \'é\\n\\n\')" $(exit 3)',
    '`echo \\`echo a\\` \\$A` "`echo \\"b  c\\"`"',
    '$(case a in a) echo b;; (c) ;; esac) $( (echo case d) ) $(echo e # )\n)',
    '${U:=é} $(echo "$U") $(echo \\*.é) $(printf "a\\0b")',
    'a#b #c d',
    '"$@" "$*" $1 "${1-x}" $# $ "$" $[1 + 2] $((1--1))',
    'V=~/a:~/b --v=~ ~"" \\~ ${U:-~} "${U:-~}" "${U:-\\}}"',
    '*/ */* d/.* .* ./[d]/../? d//* l* [ [] "d"/"*"',
  ];
  agreesWithBash(t, texts, { allowCommands: true });
});

test('division and the trimming of a value are as in sh', (t) => {
  const text = '$((-7 / 2)) $((-7 % 2)) ${P:=a/b.c/d.e} ${P#*/} ${P##*/} ${P%.*} ${P%%.*} ${P#x}';
  t.deepEqual(Unix.wordexp(text).value, output('sh', ['-c', `printf '%s\\n' ${text}`]).split('\n'));
  t.regex(Unix.wordexp('$((1 % 0))').error.message, /divides by zero/);
});
