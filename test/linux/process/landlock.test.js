import { Linux } from 'core-unix';
import { inChild, injecting, needs, output } from '../../helpers/index.js';

needs('python3')('abi is what the kernel tells Python', (t) => {
  const asked = 'import ctypes; print(max(0, ctypes.CDLL(None).syscall(444, None, 0, 1)))';
  t.is(Linux.Landlock.abi(), Number(output('python3', ['-c', asked])));
});

needs('strace')(
  'with no Landlock, abi is 0 and a child that asks for it does not start',
  async (t) => {
    const body = ({ Linux, Unix }) => {
      const preexec = [{ kind: 'landlock', read: ['/'] }];
      const { code, message } = Unix.forkExec({ prog: 'true', argv: ['true'], preexec }).error;
      return [Linux.Landlock.abi(), code, /needs Linux 5\.13/.test(message)];
    };
    const wrapper = injecting('landlock_create_ruleset:error=EOPNOTSUPP');
    t.deepEqual(await inChild(body, { wrapper }), [0, 'ENOTSUP', true]);
  },
);
