export * from './accounts.js';
export { domainOfSockaddr } from './address.js';
export type { Address, AddressInput, InetAddress, SocketDomain, UnixAddress } from './address.js';
export * from './attributes.js';
export * from './calendar.js';
export {
  descrOfInChannel,
  descrOfOutChannel,
  inChannelOfDescr,
  outChannelOfDescr,
} from './channels.js';
export { setInChannelTimeout, setOutChannelTimeout, type ChannelOptions } from './channels.js';
export { Cidr } from '../base/cidr.js';
export { Clock, gettimeofday, time } from './clock.js';
export * from './connect.js';
export * from './connections.js';
export * from './create-process.js';
export * from './credentials.js';
export type { Bindings } from './env.js';
export * from './environment.js';
export * from './errors.js';
export * from './exec.js';
export {
  clearCloseOnExec,
  getCloseOnExec,
  setCloseOnExec,
  clearNonblock,
  setNonblock,
} from './fcntl.js';
export { dup, dup2, type DupOptions, fcntlGetfl, fcntlSetfl, isatty, OpenFlags } from './fcntl.js';
export * from './folders.js';
export * from './fork.js';
export * from './hand-over.js';
export * from './hosts.js';
/** IP addresses, which are their text. */
export * as InetAddr from './inet-addr.js';
export * from './interfaces.js';
export { read, readAssumeFdIsNonblocking, readAsync, type RestartOptions } from './io.js';
export {
  singleWrite,
  singleWriteAsync,
  write,
  writeAssumeFdIsNonblocking,
  writeAsync,
} from './io.js';
export * from './links.js';
export * from './lock.js';
export * from './lockf.js';
export * from './machine.js';
export * from './map-file.js';
export { type Advice, Mapping } from './mapping.js';
export * from './messages.js';
export * from './multicast.js';
export * from './netdb.js';
export * from './offsets.js';
export { close, openfile, openfileAsync, pipe, stderr, stdin, stdout } from './open.js';
export type { DescriptorOptions, OpenFlag, OpenOptions } from './open.js';
export * from './patterns.js';
export type { PreexecStep } from './preexec.js';
export * from './process.js';
export type { Argument, Program } from './program.js';
export * from './readdir.js';
export * from './ready.js';
export { ResourceUsage, type UsageOf } from './resource-usage.js';
export { type Resource, RLimit } from './rlimit.js';
export { type Policy, Scheduler, type Scheduling } from './scheduler.js';
export * from './select.js';
export {
  recv,
  recvAsync,
  recvfrom,
  recvfromAsync,
  send,
  sendAsync,
  sendto,
  sendtoAsync,
} from './send.js';
export type { Datagram, MessageFlag, MessageOptions } from './send.js';
export * from './shell.js';
export * from './signals.js';
export { bind, getpeername, getsockname, listen, shutdown, socket, socketpair } from './socket.js';
export type { ShutdownCommand, SocketKind, SocketOptions } from './socket.js';
export { getsockopt, setsockopt } from './sockopt.js';
export type {
  SettableOption,
  SocketOption,
  SocketOptionInput,
  SocketOptionValue,
} from './sockopt.js';
export { forkExec, forkExecAsync, type ForkExecOptions } from './spawn.js';
export { fstat, lstat, lstatAsync, stat, statAsync, statvfs } from './stat.js';
export type { FileKind, FileSystemStats, Stats } from './stat.js';
export * from './sync.js';
/** Terminals and their settings. */
export * as TerminalIo from './terminal.js';
export type { TimeLimit } from './timeout.js';
export * from './timers.js';
export type { Tm, TmInput } from './tm.js';
export * from './vectors.js';
export { wait, waitAsync, waitNohang, waitNohangUntraced, waitpid, waitpidAsync } from './wait.js';
export { waitpidExn, waitUntraced, waitUntracedAsync, waitWithResourceUsage } from './wait.js';
export {
  type Waited,
  type WaitedWithUsage,
  type WaitOn,
  waitWithResourceUsageAsync,
} from './wait.js';
export * from './with-file.js';
