export { domainOfSockaddr } from './address.js';
export type { Address, AddressInput, InetAddress, SocketDomain, UnixAddress } from './address.js';
export { accept, acceptAsync, connect, connectAsync } from './connect.js';
export type { Accepted } from './connect.js';
export {
  establishServer,
  openConnection,
  openConnectionAsync,
  shutdownConnection,
} from './connections.js';
export type { Connection, EstablishOptions, Established, Handler } from './connections.js';
export {
  getSockaddr,
  getSockaddrAsync,
  getaddrinfo,
  getaddrinfoAsync,
  getnameinfo,
  getnameinfoAsync,
} from './getaddrinfo.js';
export type { AddrInfo, AddrInfoOptions, NameInfo, NameInfoOptions } from './getaddrinfo.js';
export { Host } from './gethostbyname.js';
/** IP addresses, which are their text. */
export * as InetAddr from './inet-addr.js';
export { getAllIfnames, getifaddrs, ifIndextoname, ifNametoindex } from './interfaces.js';
export type { Ifaddr } from './interfaces.js';
export type {
  LocalAddress,
  PacketDetails,
  PacketOptions,
  SourceAddress,
} from './internal/control.js';
export { recvmsg, recvmsgAsync, sendmsg, sendmsgAsync } from './messages.js';
export type { Credentials, Message, RecvmsgOptions, SendmsgOptions } from './messages.js';
export {
  getMcastLoop,
  getMcastTtl,
  mcastJoin,
  mcastLeave,
  setMcastIfname,
  setMcastLoop,
  setMcastTtl,
} from './multicast.js';
export type { MembershipOptions } from './multicast.js';
export { recv, recvAsync, recvfrom, recvfromAsync } from './recv.js';
export type { Datagram } from './recv.js';
export { send, sendAsync, sendto, sendtoAsync } from './send.js';
export type { MessageFlag, MessageOptions } from './internal/message-flags.js';
export { Protocol, Service } from './services.js';
export { bind, getpeername, getsockname, listen, shutdown, socket, socketpair } from './socket.js';
export type { ShutdownCommand, SocketKind, SocketOptions } from './socket.js';
export { getsockoptRaw, setsockoptRaw } from './sockopt-raw.js';
export { getsockopt, setsockopt } from './sockopt.js';
export type { MtuDiscovery } from './internal/option-codecs.js';
export type {
  SettableOption,
  SocketOption,
  SocketOptionInput,
  SocketOptionValue,
} from './sockopt.js';
export { toDgramSocket, toNetServer, toNetSocket } from './to-node.js';
export type { ServerOptions } from './to-node.js';
