import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Daemon, Unix } from 'core-unix';
import {
  closing,
  descriptors,
  failsWith,
  inChild,
  needs,
  python,
  startNode,
  startWorker,
  tempDir,
  test,
  throwsTypeError,
} from '../../helpers/index.js';

// After a line on its input, it prints each entry: bytes as Latin-1, and a long value as its hash.
const JOURNALD = `import fcntl, hashlib, json, os, socket, sys
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
s.bind(sys.argv[1]); print(); input()
while True:
    data, fds, _, _ = socket.recv_fds(s, 1 << 22, 4)
    entry = {}
    if fds:
        assert len(fds) == 1 and data == b''
        entry['seals'] = fcntl.fcntl(fds[0], fcntl.F_GET_SEALS)
        data = os.pread(fds[0], os.fstat(fds[0]).st_size, 0)
        os.close(fds[0])
    while data:
        line, data = data.split(b'\\n', 1)
        name, equals, value = line.partition(b'=')
        if not equals:
            end = 8 + int.from_bytes(data[:8], 'little')
            assert data[end] == 10
            value, data = data[8:end], data[end + 1:]
        shown = value.decode('latin1') if len(value) < 9999 else hashlib.sha1(value).hexdigest()
        entry.setdefault(name.decode(), []).append(shown)
    print(json.dumps(entry))`;

const ALL_SEALS = 15;
const sha1 = (data) => createHash('sha1').update(data).digest('hex');
const withPython = needs('python3');

async function journald(t, { path = join(tempDir(t), 'socket'), paused = false } = {}) {
  const child = python(t, JOURNALD, { args: [path] });
  await child.line();
  const resume = () => child.stdin.write('\n');
  if (!paused) resume();
  const next = async () => JSON.parse(await child.line());
  return { path, child, resume, next };
}

withPython('an entry has its level, the constant fields and its own', async (t) => {
  const { path, next } = await journald(t);
  const fields = { VERSION: 2, ZONE: 'east', GONE: 'x' };
  const log = closing(t, Daemon.journal({ path, ident: 'app', facility: 'daemon', fields }));
  const own = { ZONE: 'west', GONE: null, TAG: ['a', undefined, 7n, true], EMPTY: '', NONE: [] };
  log.warn('a=b', own).unwrap();
  t.deepEqual(await next(), {
    MESSAGE: ['a=b'],
    PRIORITY: ['4'],
    SYSLOG_IDENTIFIER: ['app'],
    SYSLOG_FACILITY: ['3'],
    VERSION: ['2'],
    ZONE: ['west'],
    TAG: ['a', '7', 'true'],
    EMPTY: [''],
  });
  log.log('debug', '').unwrap();
  t.like(await next(), { MESSAGE: [''], PRIORITY: ['7'], ZONE: ['east'], TAG: undefined });
});

withPython('a newline adds no field, and every byte arrives', async (t) => {
  const { path, next } = await journald(t);
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, i) => i));
  const text = 'é\0\n\nPRIORITY=0\n';
  const PART = new DataView(bytes.buffer, bytes.byteOffset + 65, 3);
  const log = closing(t, Daemon.journal({ path, ident: 'app' }));
  log.info(text, { RAW: bytes, PART, HALF: '\ud800' }).unwrap();
  t.deepEqual(await next(), {
    MESSAGE: [Buffer.from(text).toString('latin1')],
    PRIORITY: ['6'],
    SYSLOG_IDENTIFIER: ['app'],
    RAW: [bytes.toString('latin1')],
    PART: ['ABC'],
    HALF: ['\xef\xbf\xbd'],
  });
});

withPython('an Error gives its stack, its causes and its errno', async (t) => {
  const { path, next } = await journald(t);
  const log = closing(t, Daemon.journal({ path }));
  const { error } = Unix.stat('/no/such');
  log.error(error).unwrap();
  const first = await next();
  t.like(first, { MESSAGE: [`${error}`], ERROR_CODE: ['ENOENT'], ERRNO: ['2'] });
  t.regex(first.ERROR[0], /\n +at /);
  log.error('no config', { WHY: new Error('outer', { cause: error }) }).unwrap();
  const { WHY, ERRNO } = await next();
  t.regex(WHY[0], /^Error: outer\n.*\[cause\]: UnixError: ENOENT/s);
  t.is(ERRNO, undefined);
});

withPython('what journald would silently leave out is an error, and sends nothing', async (t) => {
  const { path, next } = await journald(t);
  const log = closing(t, Daemon.journal({ path }));
  for (const name of ['', 'user', '1ST', 'A-B', 'A=B', 'A\nB', 'A\n', 'É', 'A'.repeat(65)])
    failsWith(t, log.info('x', { [name]: 1 }), 'EINVAL', /capital letters/);
  failsWith(t, log.info('x', { _PID: 1 }), 'EINVAL', /underscore/);
  failsWith(t, Daemon.journal({ path, fields: { PRIORITY: 1 } }), 'EINVAL', /PRIORITY/);
  failsWith(t, log.info('x', { N: Array(1022).fill(1) }), 'E2BIG');
  failsWith(t, log.info('x', { HUGE: new Uint8Array(769 * 2 ** 20) }), 'EMSGSIZE');
  throwsTypeError(t, () => log.info('x', { USER: {} }), /fields.USER must be/);
  throwsTypeError(t, () => log.info('x', new Error()), /ERROR: error/);
  throwsTypeError(t, () => log.info(1), /a string or an Error/);
  log.info('valid', { ['A'.repeat(64)]: Array(1021).fill(1) }).unwrap();
  t.deepEqual((await next()).MESSAGE, ['valid']);
  t.is(log.dropped, 12);
});

withPython('an entry too long for a datagram goes by sealed memfd', async (t) => {
  const { path, next } = await journald(t);
  const [log, DUMP] = [closing(t, Daemon.journal({ path })), randomBytes(20_000_000)];
  log.info('long', { DUMP }).unwrap();
  t.like(await next(), { seals: ALL_SEALS, MESSAGE: ['long'], DUMP: [sha1(DUMP)] });
  t.false(descriptors().some((line) => line.includes('memfd:')));
});

/** Logs more than the socket holds, with a long entry now and then. */
function burst({ Daemon }, { path, ending }) {
  const log = Daemon.journal({ path }).unwrap();
  for (let i = 0; i < 800; i++)
    log.info(`${i}`, { DUMP: i % 200 === 199 ? Buffer.alloc(1_500_000) : null }).unwrap();
  if (ending === undefined) return;
  console.log('queued');
  if (ending === 'process.exit') process.exit();
}

async function receivesBurst(t, { resume, next }) {
  resume();
  const got = [];
  while (got.length < 800) got.push(await next());
  t.true(got.every(({ MESSAGE }, i) => MESSAGE[0] === `${i}`));
  const long = got.filter(({ seals }) => seals === ALL_SEALS).map(({ DUMP }) => DUMP[0]);
  t.deepEqual(long, Array(4).fill(sha1(Buffer.alloc(1_500_000))));
}

for (const ending of ['process.exit', 'the last line of the program']) {
  withPython(`queued entries, long ones too, arrive in order after ${ending}`, async (t) => {
    const receiver = await journald(t, { paused: true });
    await startNode(t, burst, { input: { path: receiver.path, ending } }).line();
    await receivesBurst(t, receiver);
  });
}

withPython('and after their Worker is terminated', async (t) => {
  const receiver = await journald(t, { paused: true });
  const worker = startWorker(t, burst, { path: receiver.path });
  await worker.result;
  await Promise.all([worker.terminate(), receivesBurst(t, receiver)]);
});

withPython('a full queue drops and counts, and the rest reaches a new journald', async (t) => {
  const old = await journald(t, { paused: true });
  const [log, DUMP] = [closing(t, Daemon.journal({ path: old.path })), Buffer.alloc(1_500_000)];
  let count = 0;
  let last;
  while ((last = log.info(`${count}`, { DUMP: count >= 800 ? DUMP : null })).ok) count++;
  failsWith(t, last, 'EAGAIN');
  rmSync(old.path);
  const { next } = await journald(t, { path: old.path });
  old.child.kill();
  let entry = await next();
  for (let i = Number(entry.MESSAGE) + 1; i < count; i++)
    if (Number((entry = await next()).MESSAGE) !== i) t.fail(`${i} is missing`);
  t.like(entry, { seals: ALL_SEALS, DUMP: [sha1(DUMP)] });
  t.is(log.dropped, 1);
});

test('with no journald, or a stream socket in its place, an entry is dropped and counted', async (t) => {
  const path = join(tempDir(t), 'socket');
  const log = closing(t, Daemon.journal({ path }));
  failsWith(t, log.info('x'), 'ENOENT');
  const server = createServer().listen(path);
  t.teardown(() => server.close());
  await once(server, 'listening');
  failsWith(t, log.info('x'), 'EPROTOTYPE');
  t.is(log.dropped, 2);
});

needs('python3', 'prlimit')(
  'with no descriptor for a memfd, only that entry is lost',
  async (t) => {
    const { path, next } = await journald(t);
    const body = ({ Daemon, Unix }, path) => {
      const log = Daemon.journal({ path }).unwrap();
      log.info('before').unwrap();
      while (Unix.dup(0).ok);
      return [log.info('x'.repeat(20_000_000)).error.code, log.info('after').ok, log.dropped];
    };
    const wrapper = ['prlimit', '--nofile=200'];
    t.deepEqual(await inChild(body, { input: path, wrapper }), ['EMFILE', true, 1]);
    t.deepEqual([(await next()).MESSAGE, (await next()).MESSAGE], [['before'], ['after']]);
  },
);
