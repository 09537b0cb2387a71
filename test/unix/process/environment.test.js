import { inChild, test } from '../../helpers/index.js';

test('putenv and unsetenv agree with process.env and with children', async (t) => {
  const seen = await inChild(({ Unix }) => {
    const look = () => [
      process.env.X,
      Unix.environment().includes('X=a b'),
      Unix.system('test "$X" = "a b"').value.code,
    ];
    Unix.putenv('X', 'a b').unwrap();
    const set = look();
    Unix.unsetenv('X').unwrap();
    return [set, look(), Unix.putenv('A=B', '').error.code];
  });
  t.deepEqual(seen, [['a b', true, 0], [undefined, false, 1], 'EINVAL']);
});
