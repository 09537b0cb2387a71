import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Linux } from 'core-unix';
import { inChild, tempDir, test } from '../../helpers/index.js';

const inRoot = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const pretending = (platform) => [
  '--import',
  `data:text/javascript,Object.defineProperty(process, 'platform', { value: '${platform}' })`,
];

test('an addon that cannot load says what was looked for, and what to do', (t) => {
  const root = tempDir(t);
  const prebuilt = join(root, `prebuilds/linux-${process.arch}`);
  cpSync(inRoot('dist/core.cjs'), join(root, 'dist/core.cjs'));
  mkdirSync(prebuilt, { recursive: true });
  for (const libc of ['glibc', 'musl'])
    writeFileSync(join(prebuilt, `core-unix.${libc}.node`), 'damaged');
  writeFileSync(join(root, 'glibc-node'), '\x7fELF /lib64/ld-linux-x86-64.so.2');
  writeFileSync(join(root, 'musl-node'), '\x7fELF /lib/ld-musl-x86_64.so.1');
  const loadIn = (node) => {
    const flags = ['--import', `data:text/javascript,process.execPath = '${root}/${node}'`];
    return spawnSync(process.execPath, [...flags, join(root, 'dist/core.cjs')], {
      env: { ...process.env, CORE_UNIX_ADDON: '' },
      encoding: 'utf8',
    }).stderr;
  };
  t.regex(
    loadIn('glibc-node'),
    /Release\/core_unix\.node: it is not there\n.*glibc\.node: .*(too short|format error)\n.*npm rebuild core-unix.*\n.*bundler.*external/,
  );
  const tried = (node) =>
    [...loadIn(node).matchAll(/^ {2}\S+\.(glibc|musl)\.node: /gm)].map(([, libc]) => libc);
  t.deepEqual(tried('musl-node'), ['musl']);
  t.deepEqual(tried('unreadable-node'), ['musl', 'glibc']);
});

test("under Node's permission model, the error names --allow-addons", (t) => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const load = (...flags) =>
    spawnSync(process.execPath, [flag, ...flags, inRoot('dist/index.js')], { encoding: 'utf8' });
  for (const readable of ['*', inRoot('dist/*')]) {
    const { stderr } = load(
      `--allow-fs-read=${readable}`,
      `--allow-fs-read=${inRoot('package.json')}`,
    );
    t.regex(stderr, /cannot load its native addon.*Run Node with --allow-addons/s);
    t.notRegex(stderr, /npm rebuild/);
  }
  t.is(load('--allow-fs-read=*', '--allow-addons').status, 0);
});

for (const platform of ['darwin', 'win32']) {
  test(`where process.platform is ${platform}, the pure parts work and system calls are ENOSYS`, async (t) => {
    const body = async ({ Daemon, Files, Linux, Process, Signal, Span, Unix }) => {
      const calls = [
        Unix.pipe(),
        Unix.stat('/'),
        Unix.write(1, 'x'),
        Unix.flock(1, 'shared'),
        Unix.setsockopt(1, 'TCP_CORK', true),
        Unix.Passwd.getbyuid(0),
        Linux.Epoll.create(),
        Process.spawn('true'),
        Daemon.pidfile('/pid'),
        Files.writeAtomically('/file', ''),
        Unix.sleepAsync('1ms'),
        Unix.readAsync(0, Buffer.alloc(1)),
        Unix.statAsync('/'),
        Process.run('true'),
      ];
      const codes = new Set((await Promise.all(calls)).map(({ error }) => error?.code));
      const pure = [
        Span.ofString('90m').value.toString(),
        Unix.Cidr.ofString('10.1.0.0/8').value.toString(),
        Signal.toNumber('SIGKILL'),
        Unix.getpid() === process.pid,
      ];
      return [
        Linux.isSupported,
        [...codes],
        pure,
        process.report.getReport().sharedObjects.some((path) => path.endsWith('.node')),
      ];
    };
    t.deepEqual(await inChild(body, { flags: pretending(platform) }), [
      false,
      ['ENOSYS'],
      ['1h30m', '10.0.0.0/8', 9, true],
      false,
    ]);
    const install = spawnSync(
      process.execPath,
      [...pretending(platform), inRoot('scripts/build-native.js'), '--if-needed'],
      { cwd: tempDir(t) },
    );
    t.deepEqual([install.status, Linux.isSupported], [0, true]);
  });
}
