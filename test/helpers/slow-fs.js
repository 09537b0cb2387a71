// A file system whose operations a test can hold or fail, in place of a slow or broken disk.
import { EventEmitter, once } from 'node:events';
import { accessSync, constants, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { start } from './children.js';
import { tempDir } from './harness.js';

const SERVER = fileURLToPath(new URL('slow-fs.py', import.meta.url));

function canOpenFuse() {
  try {
    accessSync('/dev/fuse', constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** What `slowFs` needs, as in `needs(...SLOW_FS)`. */
export const SLOW_FS = ['root', 'namespaces', 'python3', { name: '/dev/fuse', met: canOpenFuse() }];

/**
 * Mounts a flat directory of executable `files`, `{ name: content }`, until the test ends. The mount
 * is in a namespace of its own, which any process of root's reaches by `path(name)`. `backing(name)`
 * is where the bytes really are. With `direct`, the page cache is not used. With `locking`, the
 * server is asked for locks, as getlk and setlk, and grants them all.
 *
 * `hold` and `fail` take one operation or several: lookup, getattr, setattr, statfs, open, create,
 * read, write, flush, fsync, fsyncdir, rename, unlink, poll. `{ name }` limits them to one file. One
 * that is held for 15 s fails with ETIME, so a test whose own loop is stuck in one does not hang.
 */
export async function slowFs(t, files = {}, { direct = false, locking = false } = {}) {
  const folder = tempDir(t);
  const [backing, mountpoint] = ['backing', 'mount'].map((name) => join(folder, name));
  for (const each of [backing, mountpoint]) mkdirSync(each);
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(backing, name), content, { mode: 0o755 });
  }
  const mode = locking ? 'locking' : direct ? 'direct' : 'cached';
  const server = start(t, 'unshare', ['--mount', 'python3', SERVER, backing, mountpoint, mode]);
  if ((await server.line()) !== 'mounted') throw new Error('slow-fs.py could not mount');

  const events = new EventEmitter().setMaxListeners(0);
  void (async () => {
    for (let line; (line = await server.line());) {
      const { id, event } = JSON.parse(line);
      events.emit(`${id} ${event}`);
    }
  })();

  let rules = 0;
  async function addRule(ops, options) {
    const id = ++rules;
    const next = (event) => once(events, `${id} ${event}`);
    const order = (fields, reply) => {
      server.stdin.write(`${JSON.stringify({ id, ...fields })}\n`);
      return next(reply);
    };
    let [count, expired] = [0, false];
    events.on(`${id} expired`, () => (expired = true));
    events.on(`${id} arrived`, () => count++);
    const rule = {
      /** Resolves once so many requests have come. */
      async arrived(atLeast = 1) {
        while (count < atLeast) await next('arrived');
      },
      /** Resolves when the kernel says that a held request's caller got a signal. */
      interrupted: next('interrupted'),
      /** Ends the rule. What it held goes ahead, or fails with `code`. */
      async release(code) {
        await order({ code }, 'released');
        if (expired) throw new Error(`a held ${ops} was never released: was the loop stuck in it?`);
      },
    };
    await order({ ops: [ops].flat(), ...options }, 'set');
    return rule;
  }

  return {
    path: (name = '') => join(`/proc/${server.pid}/root`, mountpoint, name),
    backing: (name = '') => join(backing, name),
    /** Holds requests until `release`. With `interruptible`, a signal ends one with EINTR. */
    hold: (ops, { name, interruptible } = {}) => addRule(ops, { name, interruptible }),
    /** Fails requests with `code`, such as 'EIO', until `release`. */
    fail: (ops, code, { name } = {}) => addRule(ops, { name, code }),
  };
}
