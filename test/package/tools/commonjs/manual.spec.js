/* global expect, jest, test */
const { Unix } = require('core-unix');

jest.mock('core-unix', () => {
  const actual = jest.requireActual('core-unix');
  return { ...actual, Unix: { ...actual.Unix, getpid: () => 1 } };
});

test('a second lock is refused', () => {
  const [first, second] = [1, 2].map(() => Unix.openfile(__filename, ['O_RDONLY']).unwrap());
  expect(Unix.flock(first, 'exclusive').unwrap()).toBe(true);
  expect(Unix.flock(second, 'exclusive').unwrap()).toBe(false);
  for (const fd of [first, second]) fd.close();
});

test('a call can be replaced', () => {
  expect([Unix.getpid(), Unix.getppid()]).toEqual([1, process.ppid]);
});
