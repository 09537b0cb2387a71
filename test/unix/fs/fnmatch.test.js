import fc from 'fast-check';
import { Unix } from 'core-unix';
import { agrees, askPython, generate, joined, needs, output, test } from '../../helpers/index.js';

test('fnmatch follows its flags, and counts characters', (t) => {
  const cases = [
    ['*', 'a/b', 'FNM_PATHNAME', true],
    ['*', '.a', 'FNM_PERIOD', true],
    ['A', 'a', 'FNM_CASEFOLD', false],
    ['a', 'a/b', 'FNM_LEADING_DIR', false],
    ['\\a', 'a', 'FNM_NOESCAPE', true],
  ];
  for (const [pattern, name, flag, without] of cases) {
    t.deepEqual(
      [Unix.fnmatch(pattern, name).value, Unix.fnmatch(pattern, name, [flag]).value],
      [without, !without],
      flag,
    );
  }
  t.true(Unix.fnmatch('?', 'é').value);
});

test('no pattern is too deep, and none takes exponential time', (t) => {
  t.true(Unix.fnmatch('*/'.repeat(9000), 'a/'.repeat(9000), ['FNM_PATHNAME']).value);
  t.false(Unix.fnmatch(`${'*a'.repeat(1000)}b`, 'a'.repeat(100_000)).value);
  t.true(Unix.fnmatch('['.repeat(30_000), '['.repeat(30_000)).value);
});

test('a byte that is not UTF-8 is one character, and no part of another', (t) => {
  const name = Buffer.concat([Buffer.from('é'), Buffer.of(0xe9, 0xff), Buffer.from('😀')]);
  const patterns = [
    '????',
    '???',
    'é??😀',
    '?é*',
    '*\ufffd*',
    Buffer.of(0x2a, 0xff, 0x3f),
    Buffer.of(0xc3, 0x2a),
  ];
  t.deepEqual(
    patterns.map((pattern) => Unix.fnmatch(pattern, name).value),
    [true, false, true, false, false, true, false],
  );
});

const LETTERS = [...'abZéÉäя日😀1.-'];
const CLASSES = 'alnum alpha blank cntrl digit graph lower print punct space upper xdigit'.split(
  ' ',
);

/** Patterns, each with a name that is made to match it or nearly so. */
function pairs(wildcards, letters) {
  const [letter, run] = [fc.constantFrom(...letters), joined(letters, 2)];
  const piece = fc.oneof(
    letter.map((each) => [each, each]),
    letter.map((each) => [each.toUpperCase(), each]),
    fc.tuple(fc.constant('*'), run),
    fc.tuple(fc.constant('?'), fc.oneof(letter, letter, run)),
    fc.tuple(wildcards, letter),
  );
  return fc
    .array(piece, { maxLength: 4 })
    .map((all) => [0, 1].map((side) => all.map((each) => each[side]).join('')));
}

const brackets = (members) =>
  fc
    .tuple(fc.constantFrom('[', '[!', '[]', '[!]'), joined(members, 3, 1))
    .map(([start, rest]) => `${start}${rest}]`);

function agreesOnBothAnswers(t, cases, answers) {
  for (const answer of [true, false])
    t.true(answers.filter((each) => each === answer).length > cases.length / 10);
  agrees(t, cases, answers, (each) => Unix.fnmatch(...each).value);
}

needs('bash')('generated patterns match as in bash', (t) => {
  const members = [
    ...'aé日😀*?!',
    'a-z',
    'à-ü',
    'z-a',
    'а-я',
    '\\]',
    '\\-',
    ...CLASSES.map((name) => `[:${name}:]`),
  ];
  const wildcards = fc.oneof(
    brackets(members),
    fc.constantFrom('\\*', '\\é', '\\\\', '[^a]', '[a-]', '[[.a.]]', '[[:none:]]'),
  );
  const cases = generate(pairs(wildcards, [...LETTERS, ...' \t\u00a0\u2003€']), 2500);
  const script = `while IFS= read -r pattern && IFS= read -r name; do
    case $name in $pattern) echo true;; *) echo false;; esac; done`;
  const options = {
    input: `${cases.flat().join('\n')}\n`,
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
  };
  agreesOnBothAnswers(
    t,
    cases,
    output('bash', ['-c', script], options).split('\n').map(JSON.parse),
  );
});

needs('python3')("and as in Python's fnmatch, which has no escapes", (t) => {
  const wildcards = fc.oneof(
    brackets([...'aé😀\\[', 'a-z', 'à-ü']),
    fc.constantFrom('[', ']', '\\'),
  );
  const cases = generate(pairs(wildcards, [...LETTERS, '[', '\\', '\n']), 2000).map((pair) => [
    ...pair,
    ['FNM_NOESCAPE'],
  ]);
  const source =
    'from fnmatch import fnmatchcase\nanswer = lambda pattern, name, _: fnmatchcase(name, pattern)';
  agreesOnBothAnswers(t, cases, askPython(source, cases));
});

needs('python3')('on ASCII, the flags together do what they do in glibc', (t) => {
  const names = ['FNM_PATHNAME', 'FNM_NOESCAPE', 'FNM_PERIOD', 'FNM_LEADING_DIR', 'FNM_CASEFOLD'];
  const wildcards = fc.oneof(
    brackets([...'aB/', 'A-C', '[:upper:]']),
    fc.constantFrom('\\a', '\\.'),
  );
  // After *? glibc still takes the next character for the first, and keeps a dot from a bracket.
  const sound = pairs(wildcards, [...'abB./']).filter(([pattern]) => !/\*\?[*?]*\[/.test(pattern));
  const cases = generate(fc.tuple(sound, fc.subarray(names)), 2500).map(([pair, flags]) => [
    ...pair,
    flags,
  ]);
  const source = `from ctypes import CDLL
libc, names = CDLL('libc.so.6'), ${JSON.stringify(names)}
def answer(pattern, name, flags):
  return libc.fnmatch(pattern.encode(), name.encode(), sum(1 << names.index(flag) for flag in flags)) == 0`;
  agreesOnBothAnswers(t, cases, askPython(source, cases));
});
