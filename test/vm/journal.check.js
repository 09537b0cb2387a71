import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { Daemon, Unix } from 'core-unix';
import { node, run } from './guest.js';

test('journald keeps every field, in order, by memfd too, and across its restart', async () => {
  const [RAW, DUMP] = [Buffer.of(0, 10, 255), randomBytes(300_000).toString('hex')];
  const log = Daemon.journal({ ident: 'check', fields: { VERSION: 2 } }).unwrap();
  log.warn('one\nPRIORITY=0', { RAW, TAG: ['a', 'b'], ['N'.repeat(64)]: 1 }).unwrap();
  log.info('long', { DUMP }).unwrap();
  log.info('many', { N: [...Array(1020).keys()] }).unwrap();
  run('systemctl', 'restart', 'systemd-journald');
  log.error(Unix.stat('/no/such').error).unwrap();
  (await log.flush()).unwrap();
  log.close().unwrap();

  run('journalctl', '--sync');
  const options = { encoding: 'utf8', maxBuffer: Infinity };
  const lines = execFileSync('journalctl', ['-t', 'check', '--all', '-o', 'json'], options);
  const [first, long, many, last] = lines.trim().split('\n').map(JSON.parse);
  assert.deepEqual(
    [first.MESSAGE, first.PRIORITY, first.RAW, first.TAG, first['N'.repeat(64)], first._PID],
    ['one\nPRIORITY=0', '4', [...RAW], ['a', 'b'], '1', `${process.pid}`],
  );
  assert.ok(long.DUMP === DUMP);
  assert.equal(many.N.length, 1020);
  assert.deepEqual([last.ERRNO, last.ERROR_CODE, last.VERSION], ['2', 'ENOENT', '2']);
});

test('a service with a long status becomes ready', (t) => {
  const service = node(({ Daemon }) => {
    Daemon.notify({ ready: true, status: '\uffff'.padEnd(9000, 'é') }, { unsetEnv: true });
    setInterval(() => {}, 1e6);
  });
  // This fails if READY=1 does not come.
  run('systemd-run', '--unit=long-status', '--service-type=notify', ...service);
  t.after(() => run('systemctl', 'stop', 'long-status'));
  const status = run('systemctl', 'show', '--value', '-p', 'StatusText', 'long-status');
  assert.match(status, /^\ufffdé{2000,}\.{3}$/);
});
