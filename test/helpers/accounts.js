// Users and groups of the tests' own, seen only in a private mount namespace.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from './harness.js';

export const CROWD = Array.from({ length: 5000 }, (_, i) => `member${i}`);

const FILES = {
  passwd: [
    'root:x:0:0:root:/root:/bin/sh',
    'ann:x:1500:1500:Ann,,,:/home/ann:/bin/sh',
    'high:x:4000000000:4000000001::/:/bin/false',
  ],
  group: [
    'root:x:0:',
    'ann:x:1500:',
    `crowd:x:1600:${CROWD},ann`,
    'crew:x:1700:ann',
    'high:x:4000000001:',
  ],
  'nsswitch.conf': ['passwd: files', 'group: files', 'hosts: files'],
};

/** A wrapper that runs a program as ann, with capabilities as systemd's AmbientCapabilities= gives them. */
export function ambient(...capabilities) {
  // The first lets her read the checkout.
  const all = ['dac_read_search', ...capabilities].map((name) => `+${name}`).join();
  const ids = ['--reuid=1500', '--regid=1500', '--groups=1500,1600,1700'];
  return ['setpriv', ...ids, `--inh-caps=${all}`, `--ambient-caps=${all}`];
}

/** A wrapper under which /etc has the files above, and any `more`. It needs root and namespaces. */
export function accounts(t, more = {}) {
  const folder = tempDir(t);
  for (const [name, lines] of Object.entries({ ...FILES, ...more })) {
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  }
  const script = 'for f in "$0"/*; do mount --bind "$f" "/etc/${f##*/}" || exit; done; exec "$@"';
  return ['unshare', '--mount', 'sh', '-c', script, folder];
}
