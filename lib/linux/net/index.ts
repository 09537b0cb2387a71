export { recvmmsg, recvmmsgAsync, sendmmsg, sendmmsgAsync } from './mmsg.js';
export type { Incoming, Outgoing, OutgoingDatagram, SendmmsgOptions } from './mmsg.js';
export {
  bindToInterface,
  getBindToInterface,
  getIpv4AddressForInterface,
  getMacAddress,
  peerCredentials,
  queuedBytes,
  sendNoSigpipe,
  sendNonblockingNoSigpipe,
  sendmsgNonblockingNoSigpipe,
} from './sockets.js';
export type { QueuedBytes } from './sockets.js';
export { gettcpoptBool, gettcpoptString, settcpoptBool, settcpoptString, tcpInfo } from './tcp.js';
export type { TcpBoolOption, TcpInfo, TcpState } from './tcp.js';
