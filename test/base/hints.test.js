import { Linux, Percent, Process, Result, Signal, Span, Unix } from 'core-unix';
import { test, throwsTypeError } from '../helpers/index.js';

test('only a near name is offered', (t) => {
  const offered = (call) => /did you mean '(.*)'/.exec(t.throws(call).message)?.[1];
  const signal = (name) => offered(() => Signal.toNumber(name));
  const flag = (name) => offered(() => Unix.openfile('/', [name]));
  const key = (name) => offered(() => Process.spawn('true', [], { [name]: 0 }));
  t.deepEqual(['SIGKIL', 'sighup', 'SIGTREM', 'WINCH'].map(signal), [
    'SIGKILL',
    'SIGHUP',
    'SIGTERM',
    'SIGWINCH',
  ]);
  t.deepEqual(['O_RDONY', 'rdwr', 'O_NON_BLOCK'].map(flag), ['O_RDONLY', 'O_RDWR', 'O_NONBLOCK']);
  t.deepEqual(['cdw', 'stdOut', 'users'].map(key), ['cwd', 'stdout', 'user']);
  const far = [
    ...['SIGRTMIN', 'SIGINFO', 'SIGEMT', 'SIGBREAK', 'SIGLOST', 'SIG', ''].map(signal),
    ...['O_EXEC', 'O_RAW', 'r', 'w+'].map(flag),
    ...['uid', 'gid', 'shell', 'fd0x'].map(key),
  ];
  t.deepEqual(far.filter(Boolean), []);
});

test('a forgotten await or unwrap() is named, whatever the argument', (t) => {
  const calls = [
    (value) => Unix.fstat(value),
    (value) => Unix.stat(value),
    (value) => Unix.kill(value, 0),
    (value) => Unix.write(1, value),
    (value) => Unix.openfile('/', value),
    (value) => Unix.openfile('/', ['O_RDONLY'], value),
    (value) => Unix.strftime(value, '%F'),
    (value) => Unix.connect(0, value),
    (value) => Unix.sleepAsync(value),
    (value) => Unix.readdirOpt(value),
    (value) => Signal.toNumber(value),
  ];
  for (const call of calls) {
    throwsTypeError(t, () => call(Promise.resolve()), /not a Promise; did you forget await\?$/);
    for (const result of [Result.ok(1), Unix.stat('')])
      throwsTypeError(t, () => call(result), /not a Result; did you forget unwrap\(\)\?$/);
  }
  throwsTypeError(t, () => Result.all([Promise.resolve()]), /did you forget await/);
});

const PARSERS = [
  [Span.ofString, '30s'],
  [Percent.ofString, '25%'],
  [Signal.ofString, 'TERM'],
  [Linux.cpuListOfString, '0-3'],
  [Unix.InetAddr.ofString, '10.0.0.1'],
  [Unix.Cidr.ofString, '10.0.0.0/8'],
];

test('every parser names a wrong encoding, and what cannot be seen', (t) => {
  for (const [parse, text] of PARSERS) {
    const refusal = (garbled) => parse(garbled.toString()).error.message;
    for (const mark of ['', '\ufeff']) {
      const wide = () => Buffer.from(`${mark}${text}\r\n`, 'utf16le');
      for (const bytes of [wide(), wide().swap16()]) t.regex(refusal(bytes), /UTF-16/);
    }
    t.regex(refusal(Buffer.from(`\ufeff${text}`).toString('latin1')), /UTF-8 .* another encoding/);
    t.regex(refusal(Buffer.from(`${text}\xa0`, 'latin1')), /not UTF-8/);
    t.regex(refusal(`${text}\u200b`), /\\u200b.*invisible character U\+200B/);
    t.regex(refusal(`${text[0]} ${text.slice(1)}`), /white space/);
  }
  t.regex(Unix.stat(Buffer.from('/tmp', 'utf16le').toString()).error.message, /UTF-16/);
});

test('white space at an end is named where it is not dropped', (t) => {
  for (const text of ['10.0.0.0/8\n', ' 10.0.0.0/8', '10.0.0.0/ 8'])
    t.regex(Unix.Cidr.ofString(text).error.message, /white space/);
  t.regex(Unix.InetAddr.ofString('\ufeff::1').error.message, /byte-order mark/);
  t.regex(Linux.cpusLocalToNic('lo\n').error.message, /white space/);
  throwsTypeError(t, () => Signal.toNumber('SIGTERM\r'), /white space.*did you mean 'SIGTERM'/);
});

test('a mask is named, with what to write instead', (t) => {
  const refusal = (text) => Unix.Cidr.ofString(text).error.message;
  for (const mask of ['/255.255.240.0', ' 255.255.240.0', ' netmask 255.255.240.0', ' 0.0.15.255'])
    t.regex(refusal(`10.0.0.0${mask}`), /netmask.*write '10\.0\.0\.0\/20'/);
  t.regex(refusal('fe80::/ffff:ffc0::'), /netmask.*write 'fe80::\/26'/);
  t.regex(refusal('10.0.0.0/255.0.255.0'), /netmask.*not contiguous/);
  t.regex(Unix.InetAddr.ofString('10.0.0.1/255.0.0.0').error.message, /netmask/);
  for (const mask of ['ff', '0x3', '00000000,00000003\n'])
    t.regex(Linux.cpuListOfString(mask).error.message, /hexadecimal mask/);
});
