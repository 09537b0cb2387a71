import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { Daemon, Unix } from 'core-unix';
import { failsWith, needs, open, tempFile, test } from '../../helpers/index.js';

function lockedPidfile(t) {
  const path = tempFile(t);
  Unix.flock(open(t, path), 'exclusive').unwrap();
  const read = (content) => {
    writeFileSync(path, content);
    return Daemon.readPidfile(path);
  };
  return { path, read };
}

needs('iconv')(
  'UTF-16 and UTF-32 give the pid, in either order and with or without a mark',
  (t) => {
    const { path, read } = lockedPidfile(t);
    const texts = ['7', '7\n', '12', '1234', '1234\r\n', ' 1234 \r\nété\r\n', '\r\n4194304\0'];
    for (const encoding of ['UTF-16LE', 'UTF-16BE', 'UTF-32LE', 'UTF-32BE']) {
      for (const input of texts.flatMap((text) => [text, `\ufeff${text}`])) {
        const bytes = execFileSync('iconv', ['-f', 'UTF-8', '-t', encoding], { input });
        t.is(read(bytes).value, parseInt(input), `${encoding} ${JSON.stringify(input)}`);
      }
    }
    failsWith(t, Daemon.pidfile(path), 'EAGAIN', /process 4194304 holds it/);
  },
);

test('a C string still ends at its NUL, and a blank file has no pid', (t) => {
  const { read } = lockedPidfile(t);
  const contents = ['7\0', '7\0\0\0\0\0', '12\0old', '7\0name', '', ' \r\n', '\0\0\0\0', '\ufeff'];
  t.deepEqual(
    contents.map((content) => read(content).unwrap()),
    [7, 7, 12, 7, undefined, undefined, undefined, undefined],
  );
});

test('a refusal names the encoding or the white space', (t) => {
  const { read } = lockedPidfile(t);
  for (const [content, cause] of [
    ['12 34\n', /white space \(U\+0020\)/],
    ['1\u00a0234\n', /white space \(U\+00A0\)/],
    ['1234\u200b\n', /invisible character \(U\+200B\)/],
    ['１２３４\n', /not ASCII/],
    [Buffer.from('f1f2f3f425', 'hex'), /not valid UTF-8, UTF-16 or UTF-32/],
    [Buffer.from('1234', 'utf16le').subarray(0, 7), /not valid UTF-16LE/],
    [Buffer.from('12', 'utf16le').subarray(0, 3), /not valid UTF-16LE/],
    [Buffer.from('pid', 'utf16le'), /begins with .pid., which is not a pid$/],
    ['\0\0\0\0\0' + '1234\n', /NUL bytes/],
  ]) {
    failsWith(t, read(content), 'EINVAL', cause);
  }
});
