import { Exn, Invariant } from 'core-unix';
import { runNode, test } from '../helpers/index.js';

const raise = (message) => () => {
  throw new Error(message);
};
const later = (f) => async (value) => f(await value);

for (const [kind, form] of [
  ['plain', (f) => f],
  ['async', later],
]) {
  test(`protect cleans up after a ${kind} function, and keeps both errors`, async (t) => {
    const order = [];
    t.is(
      await Exn.protectx(
        form((x) => order.push(`work ${x}`)),
        1,
        form((x) => order.push(`clean ${x}`)),
      ),
      1,
    );
    t.deepEqual(order, ['work 1', 'clean 1']);
    const both = (work, cleanup) =>
      t.throwsAsync(async () => Exn.protect(form(work), form(cleanup)));
    t.is((await both(raise('work'), () => {})).message, 'work');
    t.is((await both(() => {}, raise('clean'))).message, 'clean');
    const error = await both(raise('work'), raise('clean'));
    t.deepEqual(
      [error instanceof Exn.Finally, error.errors.map(({ message }) => message)],
      [true, ['work', 'clean']],
    );
  });

  test(`reraiseUncaught and doesRaise see what a ${kind} function throws`, async (t) => {
    const error = await t.throwsAsync(
      async () => Exn.reraiseUncaught('loading', form(raise('bad'))),
      { instanceOf: Exn.Reraised },
    );
    t.deepEqual([error.message, error.cause.message], ['loading: bad', 'bad']);
    t.deepEqual(
      [await Exn.doesRaise(form(raise(''))), await Exn.doesRaise(form(() => 1))],
      [true, false],
    );
  });
}

test('an uncaught exception is printed, and exits only if asked', async (t) => {
  const { code, stderr } = await runNode(async ({ Exn }) => {
    Exn.handleUncaught(() => Exn.reraise('100%s', 'first'));
    await Exn.handleUncaughtAndExit(() => Promise.reject(new Error('second')));
  });
  t.is(code, 1);
  t.regex(stderr, /first: 100%s.*second/s);
});

test('toStringMach is one line of JSON, with the causes', (t) => {
  const inner = Object.assign(new Error('two\nlines'), { code: 'X', big: 1n });
  inner.cause = inner;
  const line = Exn.toStringMach(new Exn.Reraised('outer', inner));
  t.false(line.includes('\n'));
  t.like(JSON.parse(line), {
    name: 'Reraised',
    cause: { message: 'two\nlines', code: 'X', big: '1' },
  });
  t.regex(Exn.toString(inner), /two\nlines\n\s+at /);
});

test('a failed invariant names the place, the value and the field', (t) => {
  const check = (value) =>
    Invariant.checkField(value, 'size', (size) => size >= 0 || raise('negative')());
  t.notThrows(() => Invariant.invariant('Queue', { size: 0 }, check));
  t.throws(() => Invariant.invariant('Queue', { size: -1 }, check), {
    message: "invariant failed in Queue, for { size: -1 }: field 'size': negative",
  });
});
