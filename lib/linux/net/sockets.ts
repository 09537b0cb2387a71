import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { binding } from '../../sys/addon/binding.js';
import { dataList } from '../../sys/call/buffer-list.js';
import { type BufferRange, type Data, RANGE_KEYS } from '../../sys/call/bytes.js';
import { call, numberResult, orThrow, type SysResult, throwErrno } from '../../sys/call/call.js';
import { interfaceName } from '../../sys/call/ids.js';
import { borrow, type Fd } from '../../sys/descriptors/borrow.js';
import { fdStateOf } from '../../sys/descriptors/fd-state.js';
import { getifaddrs, type Ifaddr, ifNametoindex } from '../../unix/net/interfaces.js';
import { type Credentials, sendmsg } from '../../unix/net/messages.js';
import { MSG } from '../../unix/net/internal/message-flags.js';
import { sendOnce } from '../../unix/net/send.js';
import { getInts, getOption, placeOf, setOption } from '../../unix/net/sockopt.js';

const native = binding('linux/net/sockets');

const unlessItWouldBlock = (result: SysResult<number>): SysResult<number | undefined> =>
  !result.ok && result.error.code === 'EAGAIN' ? ok(undefined) : result;

/** Sends on a connected socket. A peer that has gone is EPIPE, and never a signal. See send(2). */
export function sendNoSigpipe(fd: Fd, data: Data, options?: BufferRange): SysResult<number> {
  return call('Linux.sendNoSigpipe', () => sendOnce(fd, data, arg.options(options, RANGE_KEYS), 0));
}

/** As {@link sendNoSigpipe}, but `undefined` where it would block. */
export function sendNonblockingNoSigpipe(
  fd: Fd,
  data: Data,
  options?: BufferRange,
): SysResult<number | undefined> {
  return call('Linux.sendNonblockingNoSigpipe', () =>
    unlessItWouldBlock(sendOnce(fd, data, arg.options(options, RANGE_KEYS), MSG.MSG_DONTWAIT)),
  );
}

/** As {@link sendNonblockingNoSigpipe}, for several buffers. */
export function sendmsgNonblockingNoSigpipe(
  fd: Fd,
  buffers: readonly Data[],
): SysResult<number | undefined> {
  return call('Linux.sendmsgNonblockingNoSigpipe', () => {
    const views = dataList(buffers);
    borrow(fd);
    return unlessItWouldBlock(sendmsg(fd, views, { flags: ['MSG_DONTWAIT'] }));
  });
}

/** Who was at the other end of a Unix socket when it connected. See unix(7). */
export function peerCredentials(fd: Fd): SysResult<Credentials> {
  return call('Linux.peerCredentials', () => {
    const number = borrow(fd);
    return getInts(number, placeOf('SO_PEERCRED'), 3).map(([pid = 0, uid = -1, gid = -1]) =>
      uid === -1
        ? throwErrno('ENOTCONN', 'it is not a connected Unix socket', number)
        : { pid, uid: uid >>> 0, gid: gid >>> 0 },
    );
  });
}

/** What waits in the kernel's queues. What Node has buffered is not counted. */
export interface QueuedBytes {
  /** Bytes that have come and not been read. On a datagram socket, only the next datagram's. */
  unread: number;
  /** Bytes that a TCP peer has not acknowledged. On other sockets, the memory that sent data still takes. */
  unsent: number;
}

/** How much waits in a socket, terminal or pipe; a pipe's bytes are all `unread`. See SIOCINQ in tcp(7). */
export function queuedBytes(fd: Fd): SysResult<QueuedBytes> {
  return call('Linux.queuedBytes', () => {
    const number = borrow(fd);
    const kind = fdStateOf(number).kind();
    if (kind === 'disk') throwErrno('ENOTTY', 'a file has no queues', number);
    const count = (status: number): number => orThrow(numberResult(status, 'ioctl', number));
    return ok({
      unread: count(native.unread(number)),
      unsent: kind === 'pipe' ? 0 : count(native.unsent(number)),
    });
  });
}

/** Has a socket use only one interface; `undefined` lets it use any. See socket(7). */
export function bindToInterface(fd: Fd, ifname: string | undefined): SysResult<void> {
  return call('Linux.bindToInterface', () =>
    setOption(fd, 'SO_BINDTODEVICE', ifname === undefined ? '' : interfaceName(ifname)),
  );
}

/** The one interface that a socket uses, if it is bound to one. */
export function getBindToInterface(fd: Fd): SysResult<string | undefined> {
  return call('Linux.getBindToInterface', () =>
    getOption(fd, 'SO_BINDTODEVICE').map((name) => name || undefined),
  );
}

function addressOf(ifname: string, wanted: Ifaddr['family']): SysResult<string> {
  orThrow(ifNametoindex(interfaceName(ifname)));
  const found = orThrow(getifaddrs()).find(
    ({ name, family }) => name === ifname && family === wanted,
  );
  return ok(found?.address ?? throwErrno('EADDRNOTAVAIL', `${ifname} has no such address`));
}

/** An interface's first IPv4 address; EADDRNOTAVAIL if it has none. */
export function getIpv4AddressForInterface(ifname: string): SysResult<string> {
  return call('Linux.getIpv4AddressForInterface', () => addressOf(ifname, 'PF_INET'));
}

/** An interface's hardware address, as `aa:bb:cc:dd:ee:ff`. */
export function getMacAddress(ifname: string): SysResult<string> {
  return call('Linux.getMacAddress', () => addressOf(ifname, 'PF_PACKET'));
}
