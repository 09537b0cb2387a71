import { closeSync } from 'node:fs';
import { Linux, Unix } from 'core-unix';
import { closing, failsWith, procFields, tcpPair, test } from '../../helpers/index.js';

const readyIn = (epoll) => epoll.foldReady([], (all, fd, events) => [...all, `${fd.fd} ${events}`]);

test('an Epoll is level-triggered, edge-triggered or one-shot', (t) => {
  const epoll = closing(t, Linux.Epoll.create());
  const [level, edge, once] = [[], ['EPOLLET'], ['EPOLLONESHOT']].map((more) => {
    const fd = closing(t, Linux.Eventfd.create(1));
    epoll.set(fd, ['EPOLLIN', ...more]).unwrap();
    return fd;
  });
  const next = () => epoll.wait('immediately').map(() => readyIn(epoll).sort()).value;
  const lines = (...fds) => fds.map(({ fd }) => `${fd} EPOLLIN`).sort();
  t.deepEqual([next(), next()], [lines(level, edge, once), lines(level)]);
  for (const fd of [edge, once]) Linux.Eventfd.write(fd, 1);
  t.deepEqual(next(), lines(level, edge));
  epoll.set(once, ['EPOLLIN', 'EPOLLONESHOT']);
  epoll.remove(level).unwrap();
  t.deepEqual([next(), next()], [lines(once), []]);
  t.deepEqual(
    [epoll.find(edge), epoll.find(level), epoll.fold(0, (count) => count + 1)],
    [['EPOLLIN', 'EPOLLET'], undefined, 2],
  );
});

test('a closed descriptor leaves the set, and its events reach no successor', (t) => {
  const epoll = closing(t, Linux.Epoll.create({ maxReadyEvents: 1 }));
  const first = Linux.Eventfd.create(1).unwrap();
  const number = first.fd;
  closing(t, Unix.dup(first));
  epoll.set(first, ['EPOLLIN']);
  t.is(epoll.wait().value, 'ok');
  first.close();
  t.is(procFields('self', `fdinfo/${epoll.toJSON().fd}`).tfd, undefined);
  const second = Linux.Eventfd.create(0).unwrap().release();
  epoll.set(second, ['EPOLLIN']);
  t.deepEqual([second, readyIn(epoll)], [number, []]);
  epoll.invariant();
  closeSync(second);
  t.throws(() => epoll.invariant(), { message: /is closed/ });
});

test('waitAsync wakes, times out, and is settled by closing', async (t) => {
  const [epoll, [client, server]] = [Linux.Epoll.create().unwrap(), await tcpPair(t)];
  epoll.set(server, ['EPOLLPRI']).unwrap();
  t.is((await epoll.waitAsync('300us')).value, 'timeout');
  const waiting = epoll.waitAsync();
  failsWith(t, await epoll.waitAsync(), 'EBUSY');
  Unix.send(client, '!', { flags: ['MSG_OOB'] });
  t.is((await waiting).value, 'ok');
  t.true(epoll.foldReady(false, (_, fd) => fd === server));
  server.destroy();
  t.is(
    epoll.fold(0, (count) => count + 1),
    0,
  );
  const last = epoll.waitAsync('1h');
  epoll.close().unwrap();
  failsWith(t, await last, 'EBADF');
});
