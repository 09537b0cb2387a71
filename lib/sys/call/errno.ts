import { binding } from '../addon/binding.js';

/** The name of an errno. EWOULDBLOCK is `'EAGAIN'` and EOPNOTSUPP is `'ENOTSUP'`, as in Node. */
// prettier-ignore
export type ErrnoName =
  | 'E2BIG' | 'EACCES' | 'EADDRINUSE' | 'EADDRNOTAVAIL' | 'EADV' | 'EAFNOSUPPORT' | 'EAGAIN'
  | 'EALREADY' | 'EBADE' | 'EBADF' | 'EBADFD' | 'EBADMSG' | 'EBADR' | 'EBADRQC' | 'EBADSLT'
  | 'EBFONT' | 'EBUSY' | 'ECANCELED' | 'ECHILD' | 'ECHRNG' | 'ECOMM' | 'ECONNABORTED'
  | 'ECONNREFUSED' | 'ECONNRESET' | 'EDEADLK' | 'EDESTADDRREQ' | 'EDOM' | 'EDOTDOT' | 'EDQUOT'
  | 'EEXIST' | 'EFAULT' | 'EFBIG' | 'EHOSTDOWN' | 'EHOSTUNREACH' | 'EHWPOISON' | 'EIDRM'
  | 'EILSEQ' | 'EINPROGRESS' | 'EINTR' | 'EINVAL' | 'EIO' | 'EISCONN' | 'EISDIR' | 'EISNAM'
  | 'EKEYEXPIRED' | 'EKEYREJECTED' | 'EKEYREVOKED' | 'EL2HLT' | 'EL2NSYNC' | 'EL3HLT' | 'EL3RST'
  | 'ELIBACC' | 'ELIBBAD' | 'ELIBEXEC' | 'ELIBMAX' | 'ELIBSCN' | 'ELNRNG' | 'ELOOP'
  | 'EMEDIUMTYPE' | 'EMFILE' | 'EMLINK' | 'EMSGSIZE' | 'EMULTIHOP' | 'ENAMETOOLONG' | 'ENAVAIL'
  | 'ENETDOWN' | 'ENETRESET' | 'ENETUNREACH' | 'ENFILE' | 'ENOANO' | 'ENOBUFS' | 'ENOCSI'
  | 'ENODATA' | 'ENODEV' | 'ENOENT' | 'ENOEXEC' | 'ENOKEY' | 'ENOLCK' | 'ENOLINK' | 'ENOMEDIUM'
  | 'ENOMEM' | 'ENOMSG' | 'ENONET' | 'ENOPKG' | 'ENOPROTOOPT' | 'ENOSPC' | 'ENOSR' | 'ENOSTR'
  | 'ENOSYS' | 'ENOTBLK' | 'ENOTCONN' | 'ENOTDIR' | 'ENOTEMPTY' | 'ENOTNAM' | 'ENOTRECOVERABLE'
  | 'ENOTSOCK' | 'ENOTSUP' | 'ENOTTY' | 'ENOTUNIQ' | 'ENXIO' | 'EOVERFLOW' | 'EOWNERDEAD'
  | 'EPERM' | 'EPFNOSUPPORT' | 'EPIPE' | 'EPROTO' | 'EPROTONOSUPPORT' | 'EPROTOTYPE' | 'ERANGE'
  | 'EREMCHG' | 'EREMOTE' | 'EREMOTEIO' | 'ERESTART' | 'ERFKILL' | 'EROFS' | 'ESHUTDOWN'
  | 'ESOCKTNOSUPPORT' | 'ESPIPE' | 'ESRCH' | 'ESRMNT' | 'ESTALE' | 'ESTRPIPE' | 'ETIME'
  | 'ETIMEDOUT' | 'ETOOMANYREFS' | 'ETXTBSY' | 'EUCLEAN' | 'EUNATCH' | 'EUSERS' | 'EXDEV'
  | 'EXFULL';

/** A UnixError's `code`: the errno's name, or `'UNKNOWN'` for a number that has none. */
export type ErrorCode = ErrnoName | 'UNKNOWN';

const native = binding('sys/call/errno');

/** Each errno's positive number. A native function's status is its negation. */
export const Errno = binding('sys/call/errno#numbers');

/** The number for the `code` of someone else's error, if that is an errno's name. */
export function errnoNamed(code: unknown): number | undefined {
  const isName = typeof code === 'string' && Object.hasOwn(Errno, code);
  return isName ? Errno[code as ErrnoName] : undefined;
}

export interface ErrnoText {
  readonly code: ErrorCode;
  /** As strerror(3) has it. */
  readonly description: string;
  /** How an error's message begins. */
  readonly heading: string;
}

const known = new Map<number, ErrnoText>();

export function errnoText(errno: number): ErrnoText {
  let text = known.get(errno);
  if (text === undefined) {
    const name = (Object.keys(Errno) as ErrnoName[]).find((each) => Errno[each] === errno);
    const code = name ?? 'UNKNOWN';
    const description = String(native.strerror(errno));
    const heading = `${code}: ${description.replace(/^[A-Z](?=[a-z])/, (c) => c.toLowerCase())}`;
    text = { code, description, heading };
    if (name !== undefined) known.set(errno, text);
  }
  return text;
}
