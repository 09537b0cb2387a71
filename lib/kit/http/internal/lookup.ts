// From the path that was asked for to an open file.
import { nodePath } from '../../../base/builtins.js';
import {
  closeServed,
  openServed,
  openServedNow,
  type ServedFile,
} from '../../../linux/fs/internal/served-file.js';
import { Errno } from '../../../sys/call/errno.js';
import { hasLibuv, isSupported } from '../../../sys/node/platform.js';
import type { Exchange } from './exchange.js';
import { openPortably, type PortableFile } from './portable-file.js';
import { Refusal } from './refusal.js';
import type { Settings } from './settings.js';

export type OpenFile = ServedFile | PortableFile;

export interface Found {
  /** Below the root, if there is one. */
  readonly name: string;
  readonly file: OpenFile;
}

/** The names to try, in order. */
export interface Search {
  readonly names: readonly string[];
  /** Whether the first is what was asked for, and the rest are only for when that does not exist. */
  readonly startsExact: boolean;
}

const HAS_ADDON = isSupported && hasLibuv;
const GOES_UP = /(?:^|[/\\])\.\.(?:[/\\]|$)/;
/** Parts that need no normalizing on any platform, none of which starts with a dot. */
const IS_PLAIN = /^(?:\/[^./\\:][^/\\:]*)+$/;

const isDotfile = (part: string): boolean => part.startsWith('.') && part !== '.';

function checkedName(path: string, { root, dotfiles }: Settings): string | Refusal {
  if (path.includes('\0') || !path.isWellFormed())
    return Refusal.because(400, 'EINVAL', 'the path has a NUL or a lone surrogate', path);
  if (root !== undefined && IS_PLAIN.test(path)) return path.slice(1);

  const { normalize, resolve, sep } = nodePath();
  const name = normalize(root === undefined ? path : `.${sep}${path}`);
  if (GOES_UP.test(root === undefined ? path : name))
    return Refusal.because(403, 'EACCES', "the path goes up by '..'", path);
  if (dotfiles !== 'allow' && name.split(sep).some(isDotfile)) {
    const detail = "a part of it starts with a dot, which needs { dotfiles: 'allow' }";
    return dotfiles === 'deny'
      ? Refusal.because(403, 'EACCES', detail, path)
      : Refusal.because(404, 'ENOENT', detail, path);
  }
  return root === undefined ? resolve(name) + (name.endsWith(sep) ? sep : '') : name;
}

/** `wantsIndex` is for a path that ended in a slash before it was decoded. */
export function searchFor(path: string, wantsIndex: boolean, settings: Settings): Search | Refusal {
  const name = checkedName(path, settings);
  if (name instanceof Refusal) return name;
  const { index, extensions } = settings;
  const { extname, join, sep } = nodePath();
  if (wantsIndex && index.length > 0)
    return { names: index.map((each) => join(name, each)), startsExact: false };
  const isBare = extensions.length > 0 && name !== '.' && !name.endsWith(sep) && !extname(name);
  const names = isBare ? [name, ...extensions.map((each) => `${name}.${each}`)] : [name];
  return { names, startsExact: true };
}

export function fullPath({ root }: Settings, name: string): string {
  return root === undefined ? name : nodePath().join(root, name);
}

function open(
  exchange: Exchange,
  settings: Settings,
  name: string,
): OpenFile | number | Promise<OpenFile | number> {
  const { jail } = settings;
  const path = jail === undefined ? fullPath(settings, name) : name;
  if (!HAS_ADDON) return openPortably(jail, path);
  const file = openServedNow(jail, path);
  return file === -Errno.EAGAIN ? openServed(jail, path, exchange.signal) : file;
}

/** Gives a promise only if it has to wait. EISDIR means that the very path was a directory. */
export function find(
  exchange: Exchange,
  settings: Settings,
  { names, startsExact }: Search,
  at = 0,
): Found | Refusal | Promise<Found | Refusal> {
  const name = names[at] ?? '';
  const goOn = (file: OpenFile | number): Found | Refusal | Promise<Found | Refusal> => {
    if (typeof file !== 'number') return { name, file };
    const isExact = startsExact && at === 0;
    const errno = file === -Errno.EISDIR && !isExact ? -Errno.ENXIO : file;
    const refusal = Refusal.ofOpen(errno, () => fullPath(settings, name));
    const triesNext = isExact ? errno === -Errno.ENOENT : refusal.status === 404;
    return triesNext && at + 1 < names.length
      ? find(exchange, settings, { names, startsExact }, at + 1)
      : refusal;
  };
  const opened = open(exchange, settings, name);
  return opened instanceof Promise ? opened.then(goOn) : goOn(opened);
}

/** Gives a promise only if it has to wait. It never fails, since nothing was written. */
export function close(file: OpenFile): Promise<unknown> | undefined {
  if ('fd' in file) return closeServed(file.fd, file.isLocal);
  return 'handle' in file ? file.handle.close().catch(() => undefined) : undefined;
}
