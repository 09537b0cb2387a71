import { Linux, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  needs,
  procFields,
  python,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

const { Eventfd } = Linux;
const LARGEST = 2n ** 64n - 2n;
const count = ({ fd }) => procFields('self', `fdinfo/${fd}`)['eventfd-count'];

test('the largest count is carried whole', async (t) => {
  const event = closing(t, Eventfd.create(LARGEST));
  t.is(count(event), 'fffffffffffffffe');
  t.is(Eventfd.read(event).value, LARGEST);
  (await Eventfd.writeAsync(event, LARGEST)).unwrap();
  t.is((await Eventfd.readAsync(event)).value, LARGEST);
});

test('a count that cannot be carried is EINVAL', (t) => {
  const event = closing(t, Eventfd.create(0));
  for (const bad of [LARGEST + 1n, -1, 0.5, 2 ** 53])
    failsWith(t, Eventfd.write(event, bad), 'EINVAL', /value/);
  t.is(count(event), '0');
});

test('a semaphore gives one at a time, and then EAGAIN if it does not block', (t) => {
  const event = closing(t, Eventfd.create(2, { semaphore: true, nonblock: true }));
  t.deepEqual([Eventfd.read(event).value, Eventfd.read(event).value], [1n, 1n]);
  failsWith(t, Eventfd.read(event), 'EAGAIN');
});

for (const nonblock of [false, true]) {
  test(`a write that would overflow waits for a read (nonblock: ${nonblock})`, async (t) => {
    const event = closing(t, Eventfd.create(LARGEST - 1n, { nonblock }));
    const pending = Eventfd.writeAsync(event.fd, 5);
    await new Promise(setImmediate);
    t.is(Eventfd.read(event).value, LARGEST - 1n);
    (await pending).unwrap();
    t.is(count(event), '5');
  });
}

needs('python3')('another process wakes a reader', async (t) => {
  const event = closing(t, Eventfd.create(0));
  python(t, "import os, struct; os.write(3, struct.pack('Q', 42))", { fds: [event] });
  t.is((await Eventfd.readAsync(event)).value, 42n);
});

test('a short read from another kind of descriptor is no count, and says what it took', async (t) => {
  const [reader, writer] = closing(t, Unix.pipe());
  for (const read of [Linux.Eventfd.read, Linux.Eventfd.readAsync]) {
    Unix.write(writer, 'abc').unwrap();
    t.is(failsWith(t, await read(reader), 'EINVAL', /not a counter/).transferred, 3);
  }
  throwsTypeError(t, () => Linux.Eventfd.write(writer, '1'), /value must be a bigint or a number/);
});
