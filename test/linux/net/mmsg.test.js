import { Linux, Unix } from 'core-unix';
import { closing, test } from '../../helpers/index.js';

const pair = (t, kind = 'SOCK_STREAM') => closing(t, Unix.socketpair('PF_UNIX', kind));

test('sendmmsgAsync sends more than the receiver holds', async (t) => {
  const [a, b] = pair(t, 'SOCK_DGRAM');
  const numbers = Array.from({ length: 3000 }, (_, i) => i);
  const sending = Linux.sendmmsgAsync(
    a,
    numbers.map((i) => Uint32Array.of(i)),
  );
  const [got, cells] = [[], Array.from({ length: 64 }, () => new Uint32Array(1))];
  while (got.length < 3000)
    got.push(...(await Linux.recvmmsgAsync(b, cells)).value.map((_, i) => cells[i][0]));
  t.deepEqual([(await sending).value, got], [3000, numbers]);
});
