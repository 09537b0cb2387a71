import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LOCKERS } from '../support/lockers.js';
import { scratchDir, Unix } from '../support/tools.js';

const listing = (count, list) => () => {
  const folder = scratchDir();
  for (let i = 0; i < count; i++) closeSync(openSync(join(folder, `file-${i}`), 'w'));
  return () => {
    const start = performance.now();
    list(folder);
    return { time: ((performance.now() - start) * 1e6) / count };
  };
};

const ours = (folder) => Unix.lsDirDetailed(folder).unwrap();

const contended = (name) => async () => {
  const path = join(scratchDir(), 'lock');
  writeFileSync(path, '0');
  await LOCKERS[name](path); // Here, so that one that is missing is reported.
  const script = fileURLToPath(new URL('../support/lockers.js', import.meta.url));
  const rivals = [1, 2, 3, 4].map((id) => fork(script, [name, path, id]));
  const replies = () => Promise.all(rivals.map(async (rival) => (await once(rival, 'message'))[0]));
  await replies();
  return async () => {
    const start = performance.now();
    for (const rival of rivals) rival.send(Date.now() + 500);
    const handOffs = (await replies()).reduce((a, b) => a + b);
    return { rate: (handOffs * 1000) / (performance.now() - start) };
  };
};

export default [
  {
    name: 'listing 100,000 files, for each',
    units: { time: 'ns' },
    targets: { readdirSync: 1 },
    contenders: {
      'core-unix': listing(100_000, ours),
      readdirSync: listing(100_000, (folder) => readdirSync(folder, { withFileTypes: true })),
      'ours at 10,000': listing(10_000, ours),
    },
  },
  {
    name: 'a lock that 4 processes want',
    units: { rate: 'hand-offs per second' },
    rounds: 7,
    targets: { 'proper-lockfile': 1, 'fs-native-extensions': 1 },
    contenders: Object.fromEntries(Object.keys(LOCKERS).map((name) => [name, contended(name)])),
  },
];
