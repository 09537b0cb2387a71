import { OrError, Result } from 'core-unix';
import { test, throwsTypeError } from '../helpers/index.js';

const boom = new Error('boom');

test('a Result has only its tag and its payload as own fields', (t) => {
  t.deepEqual({ ...Result.ok(1) }, { ok: true, value: 1 });
  t.deepEqual({ ...Result.err(boom) }, { ok: false, error: boom });
});

test('methods act on their own case and pass the other through', (t) => {
  const [good, bad] = [Result.ok(2), Result.err('no')];
  const double = (x) => x + x;
  t.deepEqual([good.map(double), bad.map(double)], [Result.ok(4), bad]);
  t.deepEqual([good.mapError(double), bad.mapError(double)], [good, Result.err('nono')]);
  t.deepEqual([good.andThen(Result.err), bad.andThen(Result.ok)], [Result.err(2), bad]);
  t.deepEqual([good.unwrapOr(0), bad.unwrapOr(0)], [2, 0]);
  const cases = { ok: (value) => `ok ${value}`, error: (error) => `error ${error}` };
  t.deepEqual([good.match(cases), bad.match(cases)], ['ok 2', 'error no']);
});

test('unwrap throws the error itself, and wraps what is not an Error', (t) => {
  t.is(Result.ok(1).unwrap(), 1);
  t.throws(() => Result.err(boom).unwrap(), { is: boom });
  t.is(t.throws(() => Result.err(7).unwrap()).cause, 7);
});

test('all gives every value or the first error', (t) => {
  t.deepEqual(Result.all([Result.ok(1), Result.ok('a')]), Result.ok([1, 'a']));
  t.deepEqual(Result.all([Result.ok(1), Result.err(2), Result.err(3)]), Result.err(2));
  throwsTypeError(t, () => Result.all([1]), /Result\.all: each of results must be a Result/);
});

test('a wrong callback is a TypeError even in the case that would not call it', (t) => {
  throwsTypeError(t, () => Result.err(1).map(2), /Result#map: f must be a function/);
  throwsTypeError(t, () => Result.ok(1).match({ ok() {}, err() {} }), /did you mean 'error'/);
});

test('tryWith and tryWithAsync catch throws and rejections', async (t) => {
  const throwing = (value) => () => {
    throw value;
  };
  t.is(OrError.tryWith(() => 1).value, 1);
  t.is(OrError.tryWith(throwing(boom)).error, boom);
  t.like(OrError.tryWith(throwing('text')).error, { message: 'text', cause: 'text' });
  t.is((await OrError.tryWithAsync(async () => 1)).value, 1);
  t.is((await OrError.tryWithAsync(throwing(boom))).error, boom);
  t.is((await OrError.tryWithAsync(() => Promise.reject(boom))).error, boom);
});

test('tag and combineErrors keep the original errors', (t) => {
  t.like(OrError.tag(Result.err(boom), 'loading').error, { message: 'loading: boom', cause: boom });
  t.is(OrError.tag(Result.ok(1), 'loading').value, 1);
  const { error } = OrError.combineErrors([
    Result.err(boom),
    Result.ok(1),
    OrError.errorString('b'),
  ]);
  t.is(error.message, 'boom; b');
  t.is(error.errors[0], boom);
  t.deepEqual(OrError.combineErrors([Result.ok(1), Result.ok(2)]).value, [1, 2]);
});
