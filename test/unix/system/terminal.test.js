import { Linux, Process, Unix } from 'core-unix';
import {
  callSource,
  closing,
  failsWith,
  inChild,
  isCloseOnExec,
  nodeCommand,
  output,
  test,
} from '../../helpers/index.js';

const { TerminalIo } = Unix;

function pty(t) {
  const { master, slave, name } = TerminalIo.openpty().unwrap();
  closing(t, [master, slave]);
  return { master, slave, name, stty: (...args) => output('stty', ['-F', name, ...args]) };
}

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

test('flushing drops input, and flow control holds output', async (t) => {
  const { master, slave, name } = pty(t);
  t.deepEqual(
    [
      TerminalIo.ttyname(slave).value,
      Unix.isatty(slave).value,
      isCloseOnExec(master),
      isCloseOnExec(slave),
    ],
    [name, true, true, true],
  );
  Unix.setNonblock(slave);
  Unix.write(master, 'typed\n');
  await Unix.readableAsync(slave);
  TerminalIo.tcflush(slave, 'TCIFLUSH').unwrap();
  failsWith(t, Unix.read(slave, Buffer.alloc(9)), 'EAGAIN');
  TerminalIo.tcflow(slave, 'TCOOFF').unwrap();
  failsWith(t, Unix.write(slave, 'x'), 'EAGAIN');
  TerminalIo.tcflow(slave, 'TCOON').unwrap();
  t.true(
    [
      Unix.write(slave, 'x'),
      TerminalIo.tcdrain(slave),
      await TerminalIo.tcdrainAsync(slave),
      TerminalIo.tcsendbreak(slave),
    ].every(({ ok }) => ok),
  );
  failsWith(t, TerminalIo.tcgetattr(closing(t, Unix.pipe())[0]), 'ENOTTY');
});

test('the size and the foreground group, of any terminal and of our own', async (t) => {
  const { master, slave, stty } = pty(t);
  Linux.setTerminalSize(master, { rows: 7, cols: 300 }).unwrap();
  t.deepEqual(
    [stty('size'), Linux.getTerminalSize(slave).value, TerminalIo.tcgetpgrp(master).value],
    ['7 300', { rows: 7, cols: 300 }, undefined],
  );
  const body = ({ Linux, Unix: { TerminalIo } }) =>
    console.log(
      `${Linux.getTerminalSize().value.cols} ${TerminalIo.tcsetpgrp(0, process.pid).andThen(() => TerminalIo.tcgetpgrp(0)).value === process.pid}`,
    );
  const [node, ...args] = nodeCommand(callSource(body));
  t.is((await Process.run(node, args, { pty: true })).value.stdout, '80 true\r\n');
  t.is(
    await inChild(({ Linux }) => Linux.getTerminalSize('controlling').error.code, {
      detached: true,
    }),
    'ENXIO',
  );
});
