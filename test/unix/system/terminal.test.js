import { Linux, Process, Unix } from 'core-unix';
import {
  callSource,
  closing,
  failsWith,
  inChild,
  isCloseOnExec,
  nodeCommand,
  pty,
  test,
} from '../../helpers/index.js';

const { TerminalIo } = Unix;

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

test('on a new pty, erasing takes back a whole character', (t) => {
  const { master, slave } = pty(t);
  const line = Buffer.alloc(9);
  Unix.write(master, 'aé\x7f\n').unwrap();
  t.is(line.toString('latin1', 0, Unix.read(slave, line).unwrap()), 'a\n');
  t.true(Unix.TerminalIo.tcgetattr(slave).value.iutf8);
});
