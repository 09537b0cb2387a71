// The file server's sample units, as they are. They run the tarball that boot.js has put in /opt/core-unix.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { after, before, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { eventually, MiB, read, run } from './guest.js';

const UNITS = '/etc/systemd/system';
const SERVICE = 'file-server.service';
const LARGE = 16 * MiB; // More than the sockets' buffers hold.

const systemctl = (...args) => run('systemctl', ...args);

const show = (...names) =>
  Object.fromEntries(
    systemctl('show', '-p', names.join(), SERVICE)
      .split('\n')
      .map((line) => /^(.*?)=(.*)/.exec(line).slice(1)),
  );

const hasState = (expected) => assert.deepEqual(show(...Object.keys(expected)), expected);

/** Waits for a change in the service. Asking is dear, so it is done seldom. */
async function until(name, holds) {
  for (let tries = 0; !holds(show(name)[name]); tries++) {
    assert.ok(tries < 60, `${name} never came to be ${holds}`);
    await setTimeout(1000);
  }
}

const request = async (path) =>
  (await once(get(`http://127.0.0.1:8080${path}`, { agent: false }), 'response'))[0];

async function serves() {
  assert.equal(await text(await request('/hello.txt')), 'hello\n');
  await until('ActiveState', (state) => state === 'active');
}

before(() => {
  mkdirSync('/srv/www', { recursive: true });
  writeFileSync('/srv/www/hello.txt', 'hello\n');
  writeFileSync('/srv/www/large', '');
  truncateSync('/srv/www/large', LARGE);
  for (const unit of [SERVICE, 'file-server.socket'])
    copyFileSync(
      new URL(`../../examples/file-server/${unit}`, import.meta.url),
      `${UNITS}/${unit}`,
    );
  systemctl('set-environment', `PATH=${dirname(process.execPath)}:/usr/bin`);
  systemctl('enable', '--now', 'file-server.socket');
});

after(() => systemctl('stop', 'file-server.socket', SERVICE));

test('the first connection starts the service, which says that it is ready', async () => {
  hasState({ ActiveState: 'inactive' });
  await serves();
  const { MainPID, UID } = show('MainPID', 'UID');
  hasState({ StatusText: 'serving http://127.0.0.1:8080/', WatchdogUSec: '30s' });
  assert.equal(read('/run/file-server/pid'), MainPID);
  assert.match(read('/proc', MainPID, 'status'), new RegExp(`^Uid:\t${UID}\t`, 'm'));
  assert.notEqual(UID, '0');
});

test('a stop lets a download finish', async () => {
  const download = await request('/large');
  systemctl('stop', '--no-block', SERVICE);
  await until('ActiveState', (state) => state === 'deactivating');
  let received = 0;
  for await (const { length } of download) received += length;
  assert.equal(received, LARGE);
  await until('ActiveState', (state) => state !== 'deactivating');
  hasState({ ActiveState: 'inactive', Result: 'success', ExecMainStatus: '0' });
});

test('the watchdog is fed, and ends a stuck service, whose successor takes the socket', async () => {
  const PERIOD = 6; // The sample's would only make this slower.
  mkdirSync(`${UNITS}/${SERVICE}.d`);
  writeFileSync(`${UNITS}/${SERVICE}.d/short.conf`, `[Service]\nWatchdogSec=${PERIOD}\n`);
  systemctl('daemon-reload');
  await serves();
  const { MainPID, ActiveEnterTimestampMonotonic: ready } = show(
    'MainPID',
    'ActiveEnterTimestampMonotonic',
  );
  await until('WatchdogTimestampMonotonic', (fed) => fed - ready > PERIOD * 1e6);
  hasState({ MainPID, NRestarts: '0' });

  const worker = read('/proc', MainPID, 'task', MainPID, 'children');
  process.kill(Number(MainPID), 'SIGSTOP');
  await until('NRestarts', (count) => count === '1');
  await eventually(() => ![MainPID, worker].some((pid) => existsSync(`/proc/${pid}`)));
  await serves();
  run('journalctl', '--sync');
  assert.match(run('journalctl', '-u', SERVICE), /Failed with result 'watchdog'/);
});
