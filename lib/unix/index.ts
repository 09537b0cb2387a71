export * from './system/accounts.js';
export { domainOfSockaddr } from './net/address.js';
export type {
  Address,
  AddressInput,
  InetAddress,
  SocketDomain,
  UnixAddress,
} from './net/address.js';
export * from './fs/attributes.js';
export * from './time/calendar.js';
export {
  descrOfInChannel,
  descrOfOutChannel,
  inChannelOfDescr,
  outChannelOfDescr,
} from './io/channels.js';
export { setInChannelTimeout, setOutChannelTimeout, type ChannelOptions } from './io/channels.js';
export { Cidr } from '../base/cidr.js';
export { Clock, gettimeofday, time } from './time/clock.js';
export * from './net/connect.js';
export * from './net/connections.js';
export * from './process/create-process.js';
export * from './process/credentials.js';
export type { Bindings } from './process/internal/variables.js';
export * from './process/environment.js';
export * from './system/errors.js';
export * from './process/exec.js';
export {
  clearCloseOnExec,
  getCloseOnExec,
  setCloseOnExec,
  clearNonblock,
  setNonblock,
} from './io/fcntl.js';
export {
  dup,
  dup2,
  type DupOptions,
  fcntlGetfl,
  fcntlSetfl,
  isatty,
  OpenFlags,
} from './io/fcntl.js';
export * from './fs/directories.js';
export * from './process/fork.js';
export * from './net/to-node.js';
export * from './net/getaddrinfo.js';
/** IP addresses, which are their text. */
export * as InetAddr from './net/inet-addr.js';
export * from './net/interfaces.js';
export {
  read,
  readAssumeFdIsNonblocking,
  readAsync,
  type RestartOptions,
} from './io/read-write.js';
export {
  singleWrite,
  singleWriteAsync,
  write,
  writeAssumeFdIsNonblocking,
  writeAsync,
} from './io/read-write.js';
export * from './fs/links.js';
export * from './fs/flock.js';
export * from './fs/lockf.js';
export * from './system/machine.js';
export * from './fs/map-file.js';
export { type Advice, Mapping } from './fs/mmap.js';
export * from './net/messages.js';
export * from './net/multicast.js';
export * from './net/services.js';
export * from './io/offsets.js';
export { close, openfile, openfileAsync, pipe, stderr, stdin, stdout } from './fs/open.js';
export type { DescriptorOptions, OpenFlag, OpenOptions } from './fs/open.js';
export * from './process/wordexp.js';
export type { PreexecStep } from './process/internal/preexec.js';
export * from './process/process.js';
export type { Argument, Program } from './process/internal/program.js';
export * from './fs/readdir.js';
export * from './io/ready.js';
export { ResourceUsage, type UsageOf } from './process/resource-usage.js';
export { type Resource, RLimit } from './process/rlimit.js';
export { type Policy, Scheduler, type Scheduling } from './process/scheduler.js';
export * from './io/select.js';
export {
  recv,
  recvAsync,
  recvfrom,
  recvfromAsync,
  send,
  sendAsync,
  sendto,
  sendtoAsync,
} from './net/send.js';
export type { Datagram, MessageFlag, MessageOptions } from './net/send.js';
export * from './process/shell.js';
export * from './process/signals.js';
export {
  bind,
  getpeername,
  getsockname,
  listen,
  shutdown,
  socket,
  socketpair,
} from './net/socket.js';
export type { ShutdownCommand, SocketKind, SocketOptions } from './net/socket.js';
export { getsockopt, setsockopt } from './net/sockopt.js';
export type {
  SettableOption,
  SocketOption,
  SocketOptionInput,
  SocketOptionValue,
} from './net/sockopt.js';
export { forkExec, forkExecAsync, type ForkExecOptions } from './process/spawn.js';
export { fstat, lstat, lstatAsync, stat, statAsync, statvfs } from './fs/stat.js';
export type { FileKind, FileSystemStats, Stats } from './fs/stat.js';
export * from './fs/sync.js';
/** Terminals and their settings. */
export * as TerminalIo from './system/terminal.js';
export type { TimeLimit } from './time/internal/timeout.js';
export * from './time/timers.js';
export type { Tm, TmInput } from './time/internal/tm.js';
export * from './io/vectors.js';
export {
  wait,
  waitAsync,
  waitNohang,
  waitNohangUntraced,
  waitpid,
  waitpidAsync,
} from './process/wait.js';
export {
  waitpidExn,
  waitUntraced,
  waitUntracedAsync,
  waitWithResourceUsage,
} from './process/wait.js';
export {
  type Waited,
  type WaitedWithUsage,
  type WaitOn,
  waitWithResourceUsageAsync,
} from './process/wait.js';
export * from './fs/with-file.js';
