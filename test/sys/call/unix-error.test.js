import { openSync } from 'node:fs';
import { constants } from 'node:os';
import { types } from 'node:util';
import { Unix, UnixError } from 'core-unix';
import { closing, failsWith, test, throwsTypeError } from '../../helpers/index.js';

test("an error has the shape of Node's own", (t) => {
  const { code, errno, syscall, path, message } = t.throws(() => openSync('/no/such/file'));
  const error = failsWith(t, Unix.openfile('/no/such/file', ['O_RDONLY']), 'ENOENT');
  t.like(error, { code, errno, syscall, path, message, name: 'UnixError' });
  t.like(JSON.parse(JSON.stringify(error)), { code, path, message });
  t.regex(error.stack, /unix-error\.test\.js/);
});

test('every errno that Node names has that name, and others keep their number', (t) => {
  const aliases = { EWOULDBLOCK: 'EAGAIN', EOPNOTSUPP: 'ENOTSUP' };
  for (const [name, number] of Object.entries(constants.errno)) {
    t.like(UnixError.ofErrno(number, 'x'), { code: aliases[name] ?? name, errno: -number });
  }
  t.like(UnixError.ofErrno(-4000, 'x'), { code: 'UNKNOWN', errno: -4000 });
});

test("a routine failure has no stack, and unwrap throws it with the caller's", (t) => {
  const [reader] = closing(t, Unix.pipe({ nonblock: true }));
  const result = Unix.read(reader, Buffer.alloc(1));
  const error = failsWith(t, result, 'EAGAIN');
  t.true(error instanceof Error);
  t.notRegex(error.stack, /\n/);
  const thrown = t.throws(function caller() {
    result.unwrap();
  });
  t.true(types.isNativeError(thrown));
  t.like(thrown, { code: 'EAGAIN', syscall: 'read', fd: reader.fd, message: error.message });
  t.regex(thrown.stack.split('\n')[1], /at caller/);
});

test('a path stays on one line in a message', (t) => {
  const { error } = Unix.openfile('/no\nsuch', ['O_RDONLY']);
  t.true(error.message.endsWith("'/no\\nsuch'"));
  t.is(error.path, '/no\nsuch');
});

test('an ill-typed call throws, and names the function, the argument and the nearest name', (t) => {
  throwsTypeError(t, () => Unix.openfile(1, []), /^Unix\.openfile: path must be a string/);
  throwsTypeError(t, () => Unix.openfile('x', ['O_CREATE']), /did you mean 'O_CREAT'/);
  throwsTypeError(t, () => Unix.openfile('x', [], { prem: 0 }), /did you mean 'perm'/);
  throwsTypeError(t, () => Unix.flock('1', 'shared'), /Unix\.flock: fd must be/);
  throwsTypeError(t, () => Unix.kill(process.pid, 'TERM'), /did you mean 'SIGTERM'/);
  throwsTypeError(t, () => Unix.readAsync(0, Buffer.alloc(1), { signal: 1 }), /AbortSignal/);
});

test('a well-typed bad value is EINVAL, and says which', (t) => {
  const buffer = Buffer.alloc(4);
  failsWith(t, Unix.openfile('a\0b', []), 'EINVAL', /path has a NUL/);
  failsWith(t, Unix.openfile('\ud800', []), 'EINVAL', /path has a lone surrogate/);
  failsWith(t, Unix.openfile('x', ['O_RDWR', 'O_WRONLY']), 'EINVAL', /only one of/);
  failsWith(t, Unix.read(0, buffer, { pos: 2, len: 3 }), 'EINVAL', /len must be .* 0 to 2, not 3/);
  for (const fd of [NaN, 0.5, 2 ** 32]) failsWith(t, Unix.read(fd, buffer), 'EINVAL', /fd must be/);
  for (const pid of [0, -1]) failsWith(t, Unix.kill(pid, 0), 'EINVAL', /pid must be/);
});

test('its stack can be replaced, as reporters do', (t) => {
  const { error } = Unix.stat('');
  error.stack += '\nmore';
  t.regex(error.stack, /ENOENT.*\nmore$/s);
  t.false(Object.keys(error).includes('stack'));
});
