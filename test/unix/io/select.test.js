import { FileDescr, Unix } from 'core-unix';
import {
  closing,
  failsWith,
  inChild,
  injecting,
  needs,
  tcpPair,
  test,
} from '../../helpers/index.js';

const NONE = { read: [], write: [], except: [] };

for (const name of ['select', 'pselect', 'selectAsync']) {
  test(`${name} takes a descriptor above 1023, and gives back what it was given`, async (t) => {
    const [[reader, writer], [client, server]] = [closing(t, Unix.pipe()), await tcpPair(t)];
    Unix.dup2(reader, 1030).unwrap();
    const high = closing(t, FileDescr.adopt(1030));
    t.deepEqual((await Unix[name]({ read: [high], timeout: 'immediately' })).value, NONE);
    Unix.write(writer, 'x');
    Unix.send(client, '!', { flags: ['MSG_OOB'] });
    const { read, write, except } = (
      await Unix[name]({ read: [high, writer], write: [writer], except: [server, high] })
    ).unwrap();
    t.true(
      read.length + write.length + except.length === 3 &&
        read[0] === high &&
        write[0] === writer &&
        except[0] === server,
    );
    failsWith(t, await Unix[name]({ read: [1031] }), 'EBADF');
  });

  test(`${name} does not end early, even for a hang-up that nobody asked about`, async (t) => {
    const [reader, writer] = closing(t, Unix.pipe());
    writer.close();
    const before = process.hrtime.bigint();
    t.deepEqual((await Unix[name]({ except: [reader], timeout: '1700us' })).value, NONE);
    t.true(process.hrtime.bigint() - before >= 1_700_000n);
    t.is((await Unix[name]({ read: [reader] })).value.read[0], reader);
  });
}

test('the async waits wake for data, for room and for a close', async (t) => {
  const [[reader, writer], [idle]] = [
    closing(t, Unix.pipe({ nonblock: true })),
    closing(t, Unix.pipe()),
  ];
  const waits = [
    Unix.selectAsync({ read: [idle, reader], timeout: '1h' }),
    Unix.readableAsync(reader),
    Unix.selectAsync({ read: [idle] }),
  ];
  Unix.write(writer, Buffer.alloc(3_000_000));
  t.true((await waits[0]).value.read[0] === reader && (await waits[1]).ok);
  const room = Unix.writableAsync(writer);
  Unix.read(reader, Buffer.alloc(3_000_000));
  t.true((await room).ok);
  idle.close();
  failsWith(t, await waits[2], 'EBADF');
});

async function underSignals({ Unix, Linux }) {
  process.on('SIGALRM', () => {});
  Unix.setitimer('ITIMER_REAL', { value: '1ms', interval: '1ms' });
  const epoll = Linux.Epoll.create().unwrap();
  const waits = [
    () => Unix.select({ timeout: '20.5ms' }),
    () => epoll.wait('20.5ms'),
    () => Unix.pselect({ timeout: '20.5ms', sigmask: ['SIGALRM'] }),
  ];
  const whole = waits.map((wait) => {
    const before = process.hrtime.bigint();
    return wait().ok && process.hrtime.bigint() - before >= 20_500_000n;
  });
  const codes = [Unix.select({ restart: false }), Unix.pselect({})].map(({ error }) => error.code);
  Unix.alarm('0s');
  epoll.set(Linux.Eventfd.create(1).value, ['EPOLLIN']);
  return [whole, codes, epoll.wait('1h').value];
}

const UNDER_SIGNALS = [[true, true, true], ['EINTR', 'EINTR'], 'ok'];

test('signals neither shorten nor restart a timeout', async (t) => {
  t.deepEqual(await inChild(underSignals), UNDER_SIGNALS);
});

needs('strace')('nor do they without epoll_pwait2', async (t) => {
  t.deepEqual(
    await inChild(underSignals, { wrapper: injecting('epoll_pwait2:error=ENOSYS') }),
    UNDER_SIGNALS,
  );
});
