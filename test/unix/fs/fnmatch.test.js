import { Unix } from 'core-unix';
import { test } from '../../helpers/index.js';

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

test('a pattern too deep for the C library is refused', (t) => {
  t.is(
    Unix.fnmatch('*/'.repeat(900), 'a/'.repeat(900), ['FNM_PATHNAME']).error.code,
    'ENAMETOOLONG',
  );
  t.true(Unix.fnmatch('*/'.repeat(900), 'a/'.repeat(900)).value);
});
