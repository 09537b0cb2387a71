// What must hold in every test runner. `runner` is its `jest` or `vi`.
/* global afterEach, expect, test */
const { once } = require('node:events');
const { mkdtempSync, readFileSync, statSync, writeFileSync } = require('node:fs');
const { createServer, get } = require('node:http');
const { join } = require('node:path');
const { text } = require('node:stream/consumers');
const { pathToFileURL } = require('node:url');
const { runInNewContext } = require('node:vm');

module.exports = ({ root, unix, linux, http }, runner) => {
  const { Files, Linux, Process, Span, Unix, UnixError } = root;
  const folder = mkdtempSync(join(__dirname, 'files-'));
  function fileOf(name, contents) {
    writeFileSync(join(folder, name), contents);
    return join(folder, name);
  }

  afterEach(() => void runner.useRealTimers());

  test('each entry point is the same by import and by require', () => {
    expect(require('core-unix').UnixError).toBe(UnixError);
    for (const each of [unix, require('core-unix/unix')]) expect(each.stat).toBe(Unix.stat);
    for (const each of [linux, require('core-unix/linux')]) expect(each.Epoll).toBe(Linux.Epoll);
    expect(require('core-unix/http').sendFile).toBe(http.sendFile);
  });

  test('errors are of the classes that a test sees', () => {
    expect(Unix.stat('/no/such').error).toBeInstanceOf(UnixError);
    expect(() => Unix.stat('/no/such').unwrap()).toThrow(UnixError);
    expect(() => Unix.stat(1)).toThrow(TypeError);
    expect(Process.spawn('/no/such').error).toBeInstanceOf(Error);
  });

  test.each([
    ['this', globalThis],
    ['another', runInNewContext('({ Date, Float64Array, Promise, Uint8Array })')],
  ])('the classes of %s realm are taken', async (_, realm) => {
    const path = fileOf('numbers', Float64Array.of(1.5, 2.5));
    const fd = Unix.openfile(realm.Uint8Array.from(Buffer.from(path)), ['O_RDWR']).unwrap();
    const mapping = Unix.mapFile(fd, realm.Float64Array).unwrap();
    expect(mapping.array).toBeInstanceOf(realm.Float64Array);
    expect([...mapping.array]).toEqual([1.5, 2.5]);
    mapping.unmap().unwrap();
    expect((await Unix.readAsync(fd, new realm.Uint8Array(32))).unwrap()).toBe(16);
    fd.close();
    Unix.utimes(pathToFileURL(path), new realm.Date(1000), new realm.Date(2000)).unwrap();
    expect(statSync(path).mtimeMs).toBe(2000);
    expect((await Files.withLock(path, () => realm.Promise.resolve(7))).unwrap()).toBe(7);
  });

  test('a wait ends by input or by an abort', async () => {
    const [reader, writer] = Unix.pipe().unwrap();
    const abort = new AbortController();
    const aborted = Unix.readAsync(reader, Buffer.alloc(1), { signal: abort.signal });
    const reading = Unix.readAsync(reader, Buffer.alloc(8));
    abort.abort();
    expect((await aborted).error.code).toBe('ECANCELED');
    Unix.write(writer, 'hello').unwrap();
    expect((await reading).unwrap()).toBe(5);
    for (const fd of [reader, writer]) fd.close();
  });

  test("a child gets the test's process.env", async () => {
    const { HOME } = process.env;
    process.env.SET_BY_TEST = 'set';
    delete process.env.HOME;
    const ran = await Process.run('sh', ['-c', 'echo $SET_BY_TEST ${HOME-unset}']);
    Object.assign(process.env, { HOME });
    expect(ran.unwrap().stdout).toBe('set unset\n');
  });

  test('files are served', async () => {
    const serve = http.serveStatic(folder, { maxAge: Span.ofSec(5) });
    const server = createServer(serve).listen(0, '127.0.0.1');
    await once(server, 'listening');
    for (const size of [10, 2 ** 22]) {
      const path = fileOf('page.txt', 'x'.repeat(size));
      const url = `http://127.0.0.1:${server.address().port}/page.txt`;
      const [response] = await once(get(url, { agent: false }), 'response');
      expect(response.headers['cache-control']).toBe('public, max-age=5');
      expect((await text(response)) === readFileSync(path, 'utf8')).toBe(true);
    }
    await once(server.close(), 'close');
  });

  test('async calls end under fake timers', async () => {
    runner.useFakeTimers();
    (await Unix.sleepAsync('1ms')).unwrap();
    // Enough of them to give the event loop a turn.
    const [near, far] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
    for (let i = 0; i < 300; i++) {
      (await Unix.writeAsync(near, 'x')).unwrap();
      (await Unix.readAsync(far, Buffer.alloc(1))).unwrap();
    }
    for (const fd of [near, far]) fd.close();

    const ran = await Process.run('head', ['-c', '8000000', '/dev/zero'], { tree: true });
    expect(ran.unwrap().stdout.length).toBe(8e6);
    const path = join(folder, 'lock');
    const locked = [1, 2].map((n) => Files.withLock(path, () => Unix.sleepAsync(`${n}ms`)));
    expect((await Promise.all(locked)).map(({ ok }) => ok)).toEqual([true, true]);
  });

  test('a timeout follows the fake clock', async () => {
    runner.useFakeTimers();
    const running = Process.run('sleep', ['1000'], { timeout: '10m' });
    await Unix.sleepAsync('20ms');
    runner.advanceTimersByTime(600_000);
    expect((await running).unwrap().timedOut).toBe(true);
  });
};
