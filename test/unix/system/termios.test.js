import { Unix } from 'core-unix';
import { failsWith, pty, test } from '../../helpers/index.js';

const { TerminalIo } = Unix;

test('get and then set changes nothing, not even what has no field', (t) => {
  const { slave, stty } = pty(t);
  stty('tostop', 'iutf8', '-onlcr', 'tab3', 'werase', '^A', '9600');
  const before = stty('-g');
  TerminalIo.tcsetattr(slave, 'TCSADRAIN', TerminalIo.tcgetattr(slave).unwrap()).unwrap();
  t.is(stty('-g'), before);
});

test('each flag and character is the one that stty means', (t) => {
  const { slave, stty } = pty(t);
  const fixedOnAPty = ['cread', 'parenb'];
  for (const [name, value] of Object.entries(TerminalIo.tcgetattr(slave).value)) {
    if (typeof value !== 'boolean' || fixedOnAPty.includes(name)) continue;
    TerminalIo.tcsetattr(slave, 'TCSANOW', { [name]: !value }).unwrap();
    t.true(
      stty('-a')
        .split(/\s/)
        .includes(value ? `-${name}` : name),
      name,
    );
  }
  TerminalIo.tcsetattr(slave, 'TCSANOW', {
    obaud: 115200,
    cstopb: 2,
    vintr: 1,
    vmin: 5,
    vtime: 6,
  }).unwrap();
  t.regex(stty('-a'), /speed 115200 baud.*intr = \^A.*min = 5; time = 6;.* cstopb/s);
  stty('eof', '^B', '1200');
  t.like(TerminalIo.tcgetattr(slave).value, { veof: 2, obaud: 1200, csize: 8, cstopb: 2 });
  failsWith(t, TerminalIo.tcsetattr(slave, 'TCSANOW', { obaud: 12345 }), 'EINVAL', /standard rate/);
});

test('in raw mode every byte passes unchanged', async (t) => {
  const { master, slave } = pty(t);
  TerminalIo.tcsetattr(
    slave,
    'TCSAFLUSH',
    TerminalIo.makeRaw(TerminalIo.tcgetattr(slave).value),
  ).unwrap();
  const all = Buffer.from(Array.from({ length: 256 }, (_, i) => i));
  for (const [from, to] of [
    [master, slave],
    [slave, master],
  ]) {
    Unix.write(from, all);
    const got = Buffer.alloc(256);
    for (let pos = 0; pos < 256;) pos += (await Unix.readAsync(to, got, { pos })).unwrap();
    t.deepEqual(got, all);
  }
});
