// Generated from native/ by `npm run build`. Do not edit.
import type { PathAt } from './path-at.js';
import type { CBytes, External, InRegisters, Job, Listener, OrErrno } from './types.js';

export interface Bindings {
  'linux/fs/beneath': {
    open(root: number, path: CBytes, flags: number, perm: number): number;
    openJob(root: number, path: CBytes, flags: number, perm: number): Job;
  };

  'linux/fs/files': {
    fallocate(arg1: number, arg2: number, arg3: number, arg4: number): number;
    renameat2(from: PathAt, to: PathAt, flags: number): number;
    readonly FALLOC_FL_KEEP_SIZE: number;
    readonly FALLOC_FL_PUNCH_HOLE: number;
    readonly FALLOC_FL_COLLAPSE_RANGE: number;
    readonly FALLOC_FL_ZERO_RANGE: number;
    readonly FALLOC_FL_INSERT_RANGE: number;
    readonly FALLOC_FL_UNSHARE_RANGE: number;
    readonly RENAME_NOREPLACE: number;
    readonly RENAME_EXCHANGE: number;
    readonly RENAME_WHITEOUT: number;
  };

  'linux/fs/inotify': {
    create(flags: number): number;
    isOutOfDescriptors(): boolean;
    checkKind(fd: number): number;
    addWatch(arg1: number, arg2: CBytes, arg3: number): number;
    addWatchJob(arg1: number, arg2: CBytes, arg3: number): Job;
    rmWatch(arg1: number, arg2: number): number;
    read(fd: number, restart: boolean): OrErrno<Buffer>;
    readJob(fd: number, restart: boolean): Job<Buffer>;
    readonly IN_ACCESS: number;
    readonly IN_MODIFY: number;
    readonly IN_ATTRIB: number;
    readonly IN_CLOSE_WRITE: number;
    readonly IN_CLOSE_NOWRITE: number;
    readonly IN_OPEN: number;
    readonly IN_MOVED_FROM: number;
    readonly IN_MOVED_TO: number;
    readonly IN_CREATE: number;
    readonly IN_DELETE: number;
    readonly IN_DELETE_SELF: number;
    readonly IN_MOVE_SELF: number;
    readonly IN_CLOSE: number;
    readonly IN_MOVE: number;
    readonly IN_ALL_EVENTS: number;
    readonly IN_ONLYDIR: number;
    readonly IN_DONT_FOLLOW: number;
    readonly IN_EXCL_UNLINK: number;
    readonly IN_MASK_CREATE: number;
    readonly IN_MASK_ADD: number;
    readonly IN_ONESHOT: number;
    readonly IN_UNMOUNT: number;
    readonly IN_Q_OVERFLOW: number;
    readonly IN_IGNORED: number;
    readonly IN_ISDIR: number;
  };

  'linux/fs/internal/lasting-locks': {
    register(fd: number, device: bigint, inode: bigint, exclusive: boolean): undefined;
    close(given: number): number;
    closeJob(given: number): Job;
  };

  'linux/fs/internal/replacement': {
    begin(target: PathAt, perm: number | undefined): OrErrno<External>;
    open(self: External, suffix: CBytes): [number, string, boolean];
    openJob(self: External, suffix: CBytes): Job<[number, string, boolean]>;
    write(self: External, bytes: ArrayBufferView): [number, string, boolean];
    writeJob(self: External, bytes: ArrayBufferView): Job<[number, string, boolean]>;
    commit(self: External): [number, string, boolean];
    commitJob(self: External): Job<[number, string, boolean]>;
    cancel(self: External): undefined;
    discard(self: External): number;
    discardJob(self: External): Job;
  };

  'linux/fs/internal/served-file': {
    openNow(
      root: CBytes | undefined,
      path: CBytes,
      fields: Float64Array,
      bytes: ArrayBufferView,
      offset: number,
      most: number,
    ): number | undefined;
    openJob(
      root: CBytes | undefined,
      path: CBytes,
      most: number,
    ): Job<[number[], Buffer | undefined, number]>;
    hasName(file: number): boolean;
  };

  'linux/fs/memfd': {
    create(name: CBytes, flags: number): number;
    readonly MFD_CLOEXEC: number;
    readonly MFD_ALLOW_SEALING: number;
    readonly F_SEAL_SEAL: number;
    readonly F_SEAL_SHRINK: number;
    readonly F_SEAL_GROW: number;
    readonly F_SEAL_WRITE: number;
    readonly F_SEAL_FUTURE_WRITE: number;
    readonly F_SEAL_EXEC: number;
    readonly MFD_NOEXEC_SEAL: number;
  };

  'linux/fs/page-cache': {
    fadvise(fd: number, pos: number, len: number, advice: number): number;
    fadviseJob(fd: number, pos: number, len: number, advice: number): Job;
    syncfs(arg1: number): number;
    syncfsJob(arg1: number): Job;
    readonly POSIX_FADV_NORMAL: number;
    readonly POSIX_FADV_SEQUENTIAL: number;
    readonly POSIX_FADV_RANDOM: number;
    readonly POSIX_FADV_NOREUSE: number;
    readonly POSIX_FADV_WILLNEED: number;
    readonly POSIX_FADV_DONTNEED: number;
  };

  'linux/fs/statx': {
    statx(file: PathAt, flags: number, cells: ArrayBufferView, extraCells: ArrayBufferView): number;
    statxJob(file: PathAt, flags: number, cells: ArrayBufferView, extraCells: ArrayBufferView): Job;
    readonly AT_EMPTY_PATH: number;
    readonly AT_SYMLINK_NOFOLLOW: number;
    readonly AT_NO_AUTOMOUNT: number;
    readonly AT_STATX_FORCE_SYNC: number;
    readonly AT_STATX_DONT_SYNC: number;
    readonly STATX_ATTR_COMPRESSED: number;
    readonly STATX_ATTR_IMMUTABLE: number;
    readonly STATX_ATTR_APPEND: number;
    readonly STATX_ATTR_NODUMP: number;
    readonly STATX_ATTR_ENCRYPTED: number;
    readonly STATX_ATTR_AUTOMOUNT: number;
    readonly STATX_ATTR_MOUNT_ROOT: number;
    readonly STATX_ATTR_VERITY: number;
    readonly STATX_ATTR_DAX: number;
    readonly STATX_ATTR_WRITE_ATOMIC: number;
  };

  'linux/fs/xattr': {
    get(target: readonly [number, PathAt, boolean], name: CBytes): OrErrno<Buffer>;
    list(target: readonly [number, PathAt, boolean]): OrErrno<Buffer>;
    set(
      target: readonly [number, PathAt, boolean],
      name: CBytes,
      value: ArrayBufferView,
      flags: number,
    ): number;
    remove(target: readonly [number, PathAt, boolean], name: CBytes): number;
    readonly XATTR_CREATE: number;
    readonly XATTR_REPLACE: number;
  };

  'linux/io/epoll': {
    create(): number;
    control(epoll: number, operation: number, fd: number, events: number): number;
    wait(epoll: number, ready: ArrayBufferView, timeout: bigint | undefined): number;
    readonly EVENT_SIZE: number;
    readonly FD_OFFSET: number;
    readonly EPOLL_CTL_ADD: number;
    readonly EPOLL_CTL_MOD: number;
    readonly EPOLL_CTL_DEL: number;
    readonly EPOLLIN: number;
    readonly EPOLLOUT: number;
    readonly EPOLLPRI: number;
    readonly EPOLLRDHUP: number;
    readonly EPOLLERR: number;
    readonly EPOLLHUP: number;
    readonly EPOLLET: number;
    readonly EPOLLONESHOT: number;
    readonly EPOLLEXCLUSIVE: number;
  };

  'linux/io/eventfd': {
    create(initial: bigint, flags: number): number;
    readonly EFD_SEMAPHORE: number;
  };

  'linux/io/internal/forward': {
    create(src: number, dst: number, first: CBytes): OrErrno<External>;
    run(forwarder: External, budget: number, report: Int32Array): number;
    closePipe(): undefined;
    readonly MORE: number;
    readonly SRC_EMPTY: number;
    readonly DST_FULL: number;
    readonly SRC_ENDED: number;
    readonly SRC_FAILED: number;
  };

  'linux/io/sendfile': {
    sendfile(out: number, file: number, pos: number, len: number): number;
    sendfileJob(out: number, file: number, pos: number, len: number): Job;
    fileSizeNow(file: number): number;
    fileSizeJob(file: number): Job;
    isCached(file: number, pos: number, len: number): boolean;
    sendIfCached(
      out: number,
      head: ArrayBufferView,
      headLength: number,
      file: number,
      pos: number,
      len: number,
    ): number;
    sendWithHead(
      out: number,
      head: ArrayBufferView,
      headLength: number,
      body: ArrayBufferView,
    ): number;
  };

  'linux/io/splice': {
    splice(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): number;
    spliceJob(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): Job;
    fileToPipeJob(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): Job;
    pipeToFileJob(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): Job;
    copy(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): number;
    copyJob(
      arg1: number,
      arg2: number | undefined,
      arg3: number,
      arg4: number | undefined,
      arg5: number,
      arg6: number,
    ): Job;
    readonly SPLICE_F_MOVE: number;
    readonly SPLICE_F_NONBLOCK: number;
    readonly SPLICE_F_MORE: number;
  };

  'linux/net/mmsg': {
    sendmmsg(
      fd: number,
      buffers: readonly ArrayBufferView[],
      flags: number,
      to: readonly (Buffer | undefined)[],
      details: ArrayBufferView | undefined,
    ): number;
    recvmmsg(
      fd: number,
      buffers: readonly ArrayBufferView[],
      flags: number,
      receipts: ArrayBufferView,
      isIp: boolean,
    ): number;
    readonly RECEIPT_SIZE: number;
  };

  'linux/net/sockets': {
    unread(fd: number): number;
    unsent(fd: number): number;
  };

  'linux/process/capabilities': {
    capget(sets: ArrayBufferView): number;
    capset(sets: ArrayBufferView): number;
    readonly CAP_CHOWN: number;
    readonly CAP_DAC_OVERRIDE: number;
    readonly CAP_DAC_READ_SEARCH: number;
    readonly CAP_FOWNER: number;
    readonly CAP_FSETID: number;
    readonly CAP_KILL: number;
    readonly CAP_SETGID: number;
    readonly CAP_SETUID: number;
    readonly CAP_SETPCAP: number;
    readonly CAP_LINUX_IMMUTABLE: number;
    readonly CAP_NET_BIND_SERVICE: number;
    readonly CAP_NET_BROADCAST: number;
    readonly CAP_NET_ADMIN: number;
    readonly CAP_NET_RAW: number;
    readonly CAP_IPC_LOCK: number;
    readonly CAP_IPC_OWNER: number;
    readonly CAP_SYS_MODULE: number;
    readonly CAP_SYS_RAWIO: number;
    readonly CAP_SYS_CHROOT: number;
    readonly CAP_SYS_PTRACE: number;
    readonly CAP_SYS_PACCT: number;
    readonly CAP_SYS_ADMIN: number;
    readonly CAP_SYS_BOOT: number;
    readonly CAP_SYS_NICE: number;
    readonly CAP_SYS_RESOURCE: number;
    readonly CAP_SYS_TIME: number;
    readonly CAP_SYS_TTY_CONFIG: number;
    readonly CAP_MKNOD: number;
    readonly CAP_LEASE: number;
    readonly CAP_AUDIT_WRITE: number;
    readonly CAP_AUDIT_CONTROL: number;
    readonly CAP_SETFCAP: number;
    readonly CAP_MAC_OVERRIDE: number;
    readonly CAP_MAC_ADMIN: number;
    readonly CAP_SYSLOG: number;
    readonly CAP_WAKE_ALARM: number;
    readonly CAP_BLOCK_SUSPEND: number;
    readonly CAP_AUDIT_READ: number;
    readonly CAP_PERFMON: number;
    readonly CAP_BPF: number;
    readonly CAP_CHECKPOINT_RESTORE: number;
  };

  'linux/process/fsuid': {
    getfsuid(): number;
    getfsgid(): number;
    setfsuid(id: number): number;
    setfsgid(id: number): number;
  };

  'linux/process/internal/cgroup-files': {
    isOnCgroup2(path: CBytes): number;
    awaitChange(events: number, milliseconds: number): number;
  };

  'linux/process/internal/other-threads': {
    dropFromOthers(probe: boolean): number;
  };

  'linux/process/landlock': {
    abi(): number;
  };

  'linux/process/pidfd': {
    open(pid: number): number;
    sendSignal(pidfd: number, signal: number): number;
  };

  'linux/process/prctl': {
    set(option: number, value: number): number;
    get(option: number): number;
    getThroughPointer(option: number): number;
    setDumpable(arg1: boolean): number;
    setName(name: CBytes): number;
    getName(): OrErrno<string>;
    readonly PR_SET_PDEATHSIG: number;
    readonly PR_GET_PDEATHSIG: number;
    readonly PR_SET_CHILD_SUBREAPER: number;
    readonly PR_GET_CHILD_SUBREAPER: number;
    readonly PR_SET_NO_NEW_PRIVS: number;
    readonly PR_GET_NO_NEW_PRIVS: number;
    readonly PR_GET_DUMPABLE: number;
    readonly PR_SET_KEEPCAPS: number;
  };

  'linux/process/proc': {
    pids(): OrErrno<number[]>;
    below(root: number, recursive: boolean): OrErrno<number[]>;
    files(pid: number, withCmdline: boolean): OrErrno<[Buffer, Buffer, Buffer]>;
    filesJob(pid: number, withCmdline: boolean): Job<[Buffer, Buffer, Buffer]>;
  };

  'linux/process/scheduling': {
    setAffinity(tid: number, mask: ArrayBufferView): number;
    getAffinity(tid: number, mask: ArrayBufferView): number;
    getPriority(tid: number): OrErrno<[number]>;
    setPriority(tid: number, value: number): number;
  };

  'linux/process/signals': {
    create(wakeup: number, capacity: number): OrErrno<External>;
    start(watch: External, signals: readonly number[]): number;
    stop(watch: External): undefined;
    renew(signal: number): undefined;
    isStarted(watch: External): boolean;
    take(watch: External, out: Int32Array): number;
    dropped(watch: External): number;
    abortSignal(): number;
    sigqueue(pid: number, signal: number, value: number): number;
    readonly SI_USER: number;
    readonly SI_KERNEL: number;
    readonly SI_QUEUE: number;
    readonly SI_TIMER: number;
    readonly SI_MESGQ: number;
    readonly SI_ASYNCIO: number;
    readonly SI_SIGIO: number;
    readonly SI_TKILL: number;
    readonly CLD_EXITED: number;
    readonly CLD_KILLED: number;
    readonly CLD_DUMPED: number;
    readonly CLD_TRAPPED: number;
    readonly CLD_STOPPED: number;
    readonly CLD_CONTINUED: number;
    readonly SIGRTMIN: number;
  };

  'linux/system/sysinfo': {
    sysinfo(): OrErrno<number[]>;
  };

  'linux/system/terminal-size': {
    getSize(fd: number): OrErrno<[number, number]>;
    setSize(fd: number, rows: number, cols: number): number;
  };

  'linux/time/timerfd': {
    create(clock: number, flags: number): number;
    set(fd: number, absolute: boolean, value: bigint, interval: bigint): number;
    get(fd: number): OrErrno<[bigint, bigint]>;
    readonly TFD_CLOEXEC: number;
  };

  'sys/addon/binding': {
    doWithoutLibuv(): undefined;
  };

  'sys/addon/process-state': {
    isTaken(key: number): boolean;
    take(key: number): boolean;
  };

  'sys/addon/registers': {
    make(): ArrayBuffer;
  };

  'sys/async/jobs': {
    onDone(listener: Listener): undefined;
    startOnPool(id: number): number;
    startOnThread(id: number): number;
    startWithoutPool(id: number): number;
    cancel(id: number): OrErrno<unknown[]>;
    refLoop(ref: boolean): number;
  };

  'sys/async/node-api-loop': {
    scheduleWith(schedule: Listener): undefined;
  };

  'sys/async/spin': {
    onTurn(listener: Listener): undefined;
    start(): undefined;
    stop(): undefined;
    now(): number;
  };

  'sys/async/staging': {
    take(id: number, size: number): number;
    giveBack(id: number): undefined;
    fill(stage: number, views: readonly ArrayBufferView[]): undefined;
    drain(stage: number, views: readonly ArrayBufferView[]): undefined;
  };

  'sys/call/buffer-list': {
    readonly IOV_MAX: number;
  };

  'sys/call/errno': {
    strerror(error: number): OrErrno<string>;
  };

  'sys/call/errno#numbers': {
    readonly E2BIG: number;
    readonly EACCES: number;
    readonly EADDRINUSE: number;
    readonly EADDRNOTAVAIL: number;
    readonly EADV: number;
    readonly EAFNOSUPPORT: number;
    readonly EAGAIN: number;
    readonly EALREADY: number;
    readonly EBADE: number;
    readonly EBADF: number;
    readonly EBADFD: number;
    readonly EBADMSG: number;
    readonly EBADR: number;
    readonly EBADRQC: number;
    readonly EBADSLT: number;
    readonly EBFONT: number;
    readonly EBUSY: number;
    readonly ECANCELED: number;
    readonly ECHILD: number;
    readonly ECHRNG: number;
    readonly ECOMM: number;
    readonly ECONNABORTED: number;
    readonly ECONNREFUSED: number;
    readonly ECONNRESET: number;
    readonly EDEADLK: number;
    readonly EDESTADDRREQ: number;
    readonly EDOM: number;
    readonly EDOTDOT: number;
    readonly EDQUOT: number;
    readonly EEXIST: number;
    readonly EFAULT: number;
    readonly EFBIG: number;
    readonly EHOSTDOWN: number;
    readonly EHOSTUNREACH: number;
    readonly EHWPOISON: number;
    readonly EIDRM: number;
    readonly EILSEQ: number;
    readonly EINPROGRESS: number;
    readonly EINTR: number;
    readonly EINVAL: number;
    readonly EIO: number;
    readonly EISCONN: number;
    readonly EISDIR: number;
    readonly EISNAM: number;
    readonly EKEYEXPIRED: number;
    readonly EKEYREJECTED: number;
    readonly EKEYREVOKED: number;
    readonly EL2HLT: number;
    readonly EL2NSYNC: number;
    readonly EL3HLT: number;
    readonly EL3RST: number;
    readonly ELIBACC: number;
    readonly ELIBBAD: number;
    readonly ELIBEXEC: number;
    readonly ELIBMAX: number;
    readonly ELIBSCN: number;
    readonly ELNRNG: number;
    readonly ELOOP: number;
    readonly EMEDIUMTYPE: number;
    readonly EMFILE: number;
    readonly EMLINK: number;
    readonly EMSGSIZE: number;
    readonly EMULTIHOP: number;
    readonly ENAMETOOLONG: number;
    readonly ENAVAIL: number;
    readonly ENETDOWN: number;
    readonly ENETRESET: number;
    readonly ENETUNREACH: number;
    readonly ENFILE: number;
    readonly ENOANO: number;
    readonly ENOBUFS: number;
    readonly ENOCSI: number;
    readonly ENODATA: number;
    readonly ENODEV: number;
    readonly ENOENT: number;
    readonly ENOEXEC: number;
    readonly ENOKEY: number;
    readonly ENOLCK: number;
    readonly ENOLINK: number;
    readonly ENOMEDIUM: number;
    readonly ENOMEM: number;
    readonly ENOMSG: number;
    readonly ENONET: number;
    readonly ENOPKG: number;
    readonly ENOPROTOOPT: number;
    readonly ENOSPC: number;
    readonly ENOSR: number;
    readonly ENOSTR: number;
    readonly ENOSYS: number;
    readonly ENOTBLK: number;
    readonly ENOTCONN: number;
    readonly ENOTDIR: number;
    readonly ENOTEMPTY: number;
    readonly ENOTNAM: number;
    readonly ENOTRECOVERABLE: number;
    readonly ENOTSOCK: number;
    readonly ENOTSUP: number;
    readonly ENOTTY: number;
    readonly ENOTUNIQ: number;
    readonly ENXIO: number;
    readonly EOVERFLOW: number;
    readonly EOWNERDEAD: number;
    readonly EPERM: number;
    readonly EPFNOSUPPORT: number;
    readonly EPIPE: number;
    readonly EPROTO: number;
    readonly EPROTONOSUPPORT: number;
    readonly EPROTOTYPE: number;
    readonly ERANGE: number;
    readonly EREMCHG: number;
    readonly EREMOTE: number;
    readonly EREMOTEIO: number;
    readonly ERESTART: number;
    readonly ERFKILL: number;
    readonly EROFS: number;
    readonly ESHUTDOWN: number;
    readonly ESOCKTNOSUPPORT: number;
    readonly ESPIPE: number;
    readonly ESRCH: number;
    readonly ESRMNT: number;
    readonly ESTALE: number;
    readonly ESTRPIPE: number;
    readonly ETIME: number;
    readonly ETIMEDOUT: number;
    readonly ETOOMANYREFS: number;
    readonly ETXTBSY: number;
    readonly EUCLEAN: number;
    readonly EUNATCH: number;
    readonly EUSERS: number;
    readonly EXDEV: number;
    readonly EXFULL: number;
  };

  'sys/call/fd-name': {
    nameOf(fd: number): OrErrno<string>;
  };

  'sys/call/gvisor': {
    isGVisor(): boolean;
  };

  'sys/call/signal': {
    readonly SIGHUP: number;
    readonly SIGINT: number;
    readonly SIGQUIT: number;
    readonly SIGILL: number;
    readonly SIGTRAP: number;
    readonly SIGABRT: number;
    readonly SIGBUS: number;
    readonly SIGFPE: number;
    readonly SIGKILL: number;
    readonly SIGUSR1: number;
    readonly SIGSEGV: number;
    readonly SIGUSR2: number;
    readonly SIGPIPE: number;
    readonly SIGALRM: number;
    readonly SIGTERM: number;
    readonly SIGSTKFLT: number;
    readonly SIGCHLD: number;
    readonly SIGCONT: number;
    readonly SIGSTOP: number;
    readonly SIGTSTP: number;
    readonly SIGTTIN: number;
    readonly SIGTTOU: number;
    readonly SIGURG: number;
    readonly SIGXCPU: number;
    readonly SIGXFSZ: number;
    readonly SIGVTALRM: number;
    readonly SIGPROF: number;
    readonly SIGWINCH: number;
    readonly SIGIO: number;
    readonly SIGPWR: number;
    readonly SIGSYS: number;
    readonly SIGIOT: number;
    readonly SIGPOLL: number;
    readonly NSIG: number;
    readonly SIGRTMIN: number;
    readonly SIGRTMAX: number;
  };

  'sys/descriptors/epoll-set': {
    onReady(listener: Listener): undefined;
    watch(fd: number, events: number, known: boolean): number;
    takeReady(ready: Int32Array): number;
    readonly BATCH: number;
    readonly EPOLLIN: number;
    readonly EPOLLOUT: number;
    readonly EPOLLPRI: number;
    readonly EPOLLERR: number;
    readonly EPOLLHUP: number;
  };

  'sys/descriptors/fd-state': {
    adopt(fd: number): number;
    takeFromNode(arg1: number): undefined;
    disown(fd: number): undefined;
    close(fd: number): number;
    fileType(fd: number): number;
    isKnownToBeLocal(fd: number): boolean;
    pollNow(fd: number, events: number): number;
    isNonblocking(fd: number): number;
    readonly S_IFREG: number;
    readonly S_IFBLK: number;
    readonly S_IFDIR: number;
    readonly S_IFSOCK: number;
    readonly S_IFIFO: number;
  };

  'unix/fs/attributes': {
    truncate(arg1: CBytes, arg2: number): number;
    ftruncate(arg1: number, arg2: number): number;
    chmod(file: PathAt, perm: number): number;
    fchmod(arg1: number, arg2: number): number;
    chown(file: PathAt, uid: number, gid: number, follow: boolean): number;
    fchown(arg1: number, arg2: number, arg3: number): number;
    access(file: PathAt, rights: number): number;
    umask(arg1: number): number;
    utimensat(
      fd: number,
      file: PathAt | undefined,
      follow: boolean,
      access: readonly [bigint | undefined, boolean],
      modif: readonly [bigint | undefined, boolean],
    ): number;
    readonly R_OK: number;
    readonly W_OK: number;
    readonly X_OK: number;
    readonly F_OK: number;
  };

  'unix/fs/directories': {
    mkdir(file: PathAt, perm: number): number;
    rmdir(file: PathAt): number;
    chdir(arg1: CBytes): number;
    chroot(arg1: CBytes): number;
    getcwd(asBuffer: boolean): OrErrno<Buffer | string>;
    mkstemp(pattern: PathAt, asBuffer: boolean): OrErrno<[Buffer | string, number]>;
    mkdtemp(pattern: PathAt, asBuffer: boolean): OrErrno<Buffer | string>;
  };

  'unix/fs/flock': {
    readonly flock: InRegisters<[fd: number, operation: number]>;
    flockJob(fd: number, operation: number): Job;
    readonly LOCK_SH: number;
    readonly LOCK_EX: number;
    readonly LOCK_UN: number;
    readonly LOCK_NB: number;
  };

  'unix/fs/internal/record-lock': {
    set(fd: number, command: number, request: readonly [number, number, number, number]): number;
    setJob(fd: number, command: number, request: readonly [number, number, number, number]): Job;
    test(
      fd: number,
      command: number,
      request: readonly [number, number, number, number],
    ): OrErrno<[number, number, number, number]>;
    testJob(
      fd: number,
      command: number,
      request: readonly [number, number, number, number],
    ): Job<[number, number, number, number]>;
    readonly F_SETLK: number;
    readonly F_SETLKW: number;
    readonly F_GETLK: number;
    readonly F_OFD_SETLK: number;
    readonly F_OFD_SETLKW: number;
    readonly F_OFD_GETLK: number;
    readonly F_RDLCK: number;
    readonly F_WRLCK: number;
    readonly F_UNLCK: number;
    readonly SEEK_SET: number;
    readonly SEEK_CUR: number;
  };

  'unix/fs/links': {
    unlink(file: PathAt): number;
    unlinkJob(file: PathAt): Job;
    remove(file: PathAt): number;
    rename(from: PathAt, to: PathAt): number;
    renameJob(from: PathAt, to: PathAt): Job;
    link(from: PathAt, to: PathAt): number;
    symlink(target: CBytes, file: PathAt): number;
    readlink(file: PathAt, asBuffer: boolean): OrErrno<Buffer | string>;
    realpath(path: CBytes, asBuffer: boolean): OrErrno<Buffer | string>;
    mknod(file: PathAt, mode: number, device: bigint): number;
    major(device: bigint): number;
    minor(device: bigint): number;
    makedev(high: number, low: number): bigint;
  };

  'unix/fs/mmap': {
    map(fd: number, pos: number, size: number, shared: boolean): OrErrno<External>;
    newBuffer(handle: External, size: number): OrErrno<ArrayBuffer>;
    detach(buffer: ArrayBuffer): undefined;
    release(handle: External): number;
    isDamaged(handle: External): boolean;
    sync(handle: External): number;
    syncJob(handle: External): Job;
    advise(handle: External, advice: number): number;
    nodeHasRequests(): boolean;
    readonly MADV_NORMAL: number;
    readonly MADV_RANDOM: number;
    readonly MADV_SEQUENTIAL: number;
    readonly MADV_WILLNEED: number;
    readonly MADV_DONTNEED: number;
    readonly MADV_HUGEPAGE: number;
    readonly MADV_NOHUGEPAGE: number;
    readonly MADV_DONTDUMP: number;
    readonly MADV_DODUMP: number;
  };

  'unix/fs/open': {
    open(file: PathAt, flags: number, perm: number): number;
    openJob(file: PathAt, flags: number, perm: number): Job;
    openUnlessItWaitsJob(file: PathAt, flags: number, perm: number): Job<number | undefined>;
  };

  'unix/fs/readdir': {
    readEntries(
      directory: number,
      asBuffer: boolean,
      inodes: BigUint64Array,
      kinds: Uint32Array,
    ): OrErrno<Buffer | string>;
    readonly BATCH: number;
  };

  'unix/fs/stat': {
    stat(file: PathAt, out: ArrayBufferView): number;
    statJob(file: PathAt, out: ArrayBufferView): Job;
    lstat(file: PathAt, out: ArrayBufferView): number;
    lstatJob(file: PathAt, out: ArrayBufferView): Job;
    fstat(fd: number, out: ArrayBufferView): number;
    fstatJob(fd: number, out: ArrayBufferView): Job;
    statvfs(file: PathAt): OrErrno<[number[], bigint]>;
    readonly S_IFMT: number;
    readonly S_IFREG: number;
    readonly S_IFDIR: number;
    readonly S_IFCHR: number;
    readonly S_IFBLK: number;
    readonly S_IFLNK: number;
    readonly S_IFIFO: number;
    readonly S_IFSOCK: number;
    readonly ST_RDONLY: number;
    readonly ST_NOSUID: number;
    readonly ST_NODEV: number;
    readonly ST_NOEXEC: number;
    readonly ST_SYNCHRONOUS: number;
    readonly ST_MANDLOCK: number;
    readonly ST_NOATIME: number;
    readonly ST_NODIRATIME: number;
    readonly ST_RELATIME: number;
  };

  'unix/fs/sync': {
    fsync(arg1: number): number;
    fsyncJob(arg1: number): Job;
    fdatasync(arg1: number): number;
    fdatasyncJob(arg1: number): Job;
    sync(): number;
    syncJob(): Job;
  };

  'unix/io/descriptors': {
    pipe(flags: number): OrErrno<[number, number]>;
    closeJob(fd: number): Job;
    readonly O_RDONLY: number;
    readonly O_WRONLY: number;
    readonly O_RDWR: number;
    readonly O_APPEND: number;
    readonly O_ASYNC: number;
    readonly O_CLOEXEC: number;
    readonly O_CREAT: number;
    readonly O_DIRECT: number;
    readonly O_DIRECTORY: number;
    readonly O_DSYNC: number;
    readonly O_EXCL: number;
    readonly O_NOATIME: number;
    readonly O_NOCTTY: number;
    readonly O_NOFOLLOW: number;
    readonly O_NONBLOCK: number;
    readonly O_PATH: number;
    readonly O_RSYNC: number;
    readonly O_SYNC: number;
    readonly O_TMPFILE: number;
    readonly O_TRUNC: number;
  };

  'unix/io/fcntl': {
    fcntl(fd: number, command: number, value: number): number;
    dup(fd: number, closeOnExec: boolean): number;
    dup2(src: number, dst: number, closeOnExec: boolean): number;
    isatty(fd: number): number;
    readonly F_GETFL: number;
    readonly F_SETFL: number;
    readonly F_GETFD: number;
    readonly F_SETFD: number;
    readonly FD_CLOEXEC: number;
    readonly F_GETPIPE_SZ: number;
    readonly F_SETPIPE_SZ: number;
    readonly F_ADD_SEALS: number;
    readonly F_GET_SEALS: number;
  };

  'unix/io/internal/disk': {
    isBuffered(fd: number): boolean;
    livesInMemory(arg1: number): boolean;
    readNow(
      fd: number,
      vectors: readonly ArrayBufferView[],
      offset: number,
      inMemory: boolean,
    ): number;
    readJob(fd: number, stage: number, offset: number): Job;
    writeJob(fd: number, stage: number, offset: number): Job;
  };

  'unix/io/internal/hang-up': {
    ptyQuirks(): number;
    isOpenAnywhere(path: CBytes, holder: Int32Array): boolean;
    waitForInput(fd: number, ms: number): number;
    readonly DROPS_EOF: number;
    readonly HIDES_HANG_UP: number;
  };

  'unix/io/offsets': {
    pread(fd: number, buffer: ArrayBufferView, offset: number): number;
    preadJob(fd: number, buffer: ArrayBufferView, offset: number): Job;
    pwrite(fd: number, buffer: ArrayBufferView, offset: number): number;
    lseek(arg1: number, arg2: number, arg3: number): number;
    readonly SEEK_SET: number;
    readonly SEEK_CUR: number;
    readonly SEEK_END: number;
    readonly SEEK_DATA: number;
    readonly SEEK_HOLE: number;
  };

  'unix/io/read-write': {
    readonly read: InRegisters<[fd: number, buffer: ArrayBufferView, restart: boolean]>;
    readJob(fd: number, buffer: ArrayBufferView, restart: boolean): Job;
    readonly readNow: InRegisters<[fd: number, buffer: ArrayBufferView, isSocket: boolean]>;
    readonly write: InRegisters<[fd: number, buffer: ArrayBufferView, restart: boolean]>;
    writeJob(fd: number, buffer: ArrayBufferView, restart: boolean): Job;
    readonly writeNow: InRegisters<[fd: number, buffer: ArrayBufferView, isSocket: boolean]>;
  };

  'unix/io/select': {
    select(
      entries: Int32Array,
      timeout: bigint | undefined,
      restart: boolean,
      blocked: readonly number[] | undefined,
    ): number;
    pollJob(arg1: number, arg2: number): Job;
  };

  'unix/io/vectors': {
    readv(fd: number, vectors: readonly ArrayBufferView[], restart: boolean): number;
    readvNow(fd: number, vectors: readonly ArrayBufferView[], isSocket: boolean): number;
    writev(fd: number, vectors: readonly ArrayBufferView[], restart: boolean): number;
    writevNow(fd: number, vectors: readonly ArrayBufferView[], isSocket: boolean): number;
  };

  'unix/net/address': {
    readonly PF_UNIX: number;
    readonly PF_INET: number;
    readonly PF_INET6: number;
  };

  'unix/net/connect': {
    accept(fd: number, flags: number): OrErrno<[number, Buffer]>;
    acceptJob(fd: number, flags: number): Job<[number, Buffer]>;
    connect(fd: number, address: Buffer): number;
    connectNow(fd: number, address: Buffer): number;
  };

  'unix/net/getaddrinfo': {
    getaddrinfo(
      host: CBytes,
      service: CBytes,
      wanted: readonly [number, number, number, number],
    ): OrErrno<[number, number, Buffer, string][]>;
    getaddrinfoJob(
      host: CBytes,
      service: CBytes,
      wanted: readonly [number, number, number, number],
    ): Job<[number, number, Buffer, string][]>;
    getnameinfo(address: Buffer, flags: number): OrErrno<[string, string] | undefined>;
    getnameinfoJob(address: Buffer, flags: number): Job<[string, string] | undefined>;
    hostByName(name: CBytes): OrErrno<[string, string[], Buffer[]] | undefined>;
    hostByNameJob(name: CBytes): Job<[string, string[], Buffer[]] | undefined>;
    hostByAddress(bytes: CBytes): OrErrno<[string, string[], Buffer[]] | undefined>;
    hostByAddressJob(bytes: CBytes): Job<[string, string[], Buffer[]] | undefined>;
    readonly AI_NUMERICHOST: number;
    readonly AI_NUMERICSERV: number;
    readonly AI_CANONNAME: number;
    readonly AI_PASSIVE: number;
    readonly AI_ADDRCONFIG: number;
    readonly AI_V4MAPPED: number;
    readonly AI_ALL: number;
    readonly NI_NOFQDN: number;
    readonly NI_NUMERICHOST: number;
    readonly NI_NAMEREQD: number;
    readonly NI_NUMERICSERV: number;
    readonly NI_DGRAM: number;
  };

  'unix/net/interfaces': {
    getifaddrs(): OrErrno<
      [string, number, number, Buffer | undefined, Buffer | undefined, Buffer | undefined][]
    >;
    nameOf(index: number): OrErrno<string>;
    indexOf(name: CBytes): number;
    readonly IFF_UP: number;
    readonly IFF_BROADCAST: number;
    readonly IFF_DEBUG: number;
    readonly IFF_LOOPBACK: number;
    readonly IFF_POINTOPOINT: number;
    readonly IFF_NOTRAILERS: number;
    readonly IFF_RUNNING: number;
    readonly IFF_NOARP: number;
    readonly IFF_PROMISC: number;
    readonly IFF_ALLMULTI: number;
    readonly IFF_MASTER: number;
    readonly IFF_SLAVE: number;
    readonly IFF_MULTICAST: number;
    readonly IFF_PORTSEL: number;
    readonly IFF_AUTOMEDIA: number;
    readonly IFF_DYNAMIC: number;
  };

  'unix/net/internal/control': {
    readonly HAS_LOCAL: number;
    readonly HAS_DESTINATION: number;
    readonly HAS_TIME: number;
    readonly HAS_TOS: number;
    readonly HAS_TTL: number;
    readonly HAS_SEGMENT_SIZE: number;
    readonly HAS_DROPPED: number;
    readonly HAS_FORCED_INTERFACE: number;
  };

  'unix/net/internal/send-queue': {
    create(usesMemfd: boolean): OrErrno<External>;
    attach(queue: External, socket: number, isStream: boolean): undefined;
    count(queue: External): number;
    byteCount(queue: External): number;
    isMoving(queue: External): boolean;
    isWorthWaitingFor(queue: External): boolean;
    push(queue: External, message: CBytes): number;
    pop(queue: External): undefined;
    send(queue: External): number;
    readonly RETRY_MS: number;
  };

  'unix/net/internal/tcp-info': {
    tcpInfo(fd: number): OrErrno<number[]>;
  };

  'unix/net/messages': {
    sendmsg(
      fd: number,
      data: readonly ArrayBufferView[],
      flags: number,
      to: Buffer | undefined,
      fds: readonly number[],
      details: ArrayBufferView | undefined,
    ): number;
    recvmsg(
      fd: number,
      buffer: ArrayBufferView,
      flags: number,
      maxFds: number,
      from: ArrayBufferView,
      receipt: ArrayBufferView,
    ): OrErrno<[number[], [number, number, number] | undefined] | undefined>;
    readonly MOST_FDS: number;
    readonly MSG_CTRUNC: number;
  };

  'unix/net/multicast': {
    membership(
      fd: number,
      join: boolean,
      arg3: number,
      group: Buffer,
      source: Buffer | undefined,
    ): number;
  };

  'unix/net/send': {
    send(fd: number, data: ArrayBufferView, flags: number, to: Buffer | undefined): number;
    recv(fd: number, buffer: ArrayBufferView, flags: number): number;
    recvfrom(fd: number, buffer: ArrayBufferView, flags: number, from: ArrayBufferView): number;
    readonly MSG_OOB: number;
    readonly MSG_PEEK: number;
    readonly MSG_DONTROUTE: number;
    readonly MSG_DONTWAIT: number;
    readonly MSG_WAITALL: number;
    readonly MSG_MORE: number;
    readonly MSG_EOR: number;
    readonly MSG_NOSIGNAL: number;
    readonly MSG_CONFIRM: number;
    readonly MSG_TRUNC: number;
  };

  'unix/net/services': {
    protocol(
      name: CBytes | undefined,
      number: number,
    ): OrErrno<[string, string[], number] | undefined>;
    service(
      name: CBytes | undefined,
      port: number,
      protocol: CBytes,
    ): OrErrno<[string, string[], number, string] | undefined>;
  };

  'unix/net/socket': {
    socket(domain: number, type: number, protocol: number): number;
    socketpair(domain: number, type: number, protocol: number): OrErrno<[number, number]>;
    bind(fd: number, address: Buffer): number;
    listen(arg1: number, arg2: number): number;
    shutdown(arg1: number, arg2: number): number;
    name(fd: number, ofPeer: boolean): OrErrno<Buffer>;
    readonly SOCK_STREAM: number;
    readonly SOCK_DGRAM: number;
    readonly SOCK_SEQPACKET: number;
    readonly SOCK_RAW: number;
    readonly SHUT_RD: number;
    readonly SHUT_WR: number;
    readonly SHUT_RDWR: number;
    readonly SOMAXCONN: number;
  };

  'unix/net/sockopt': {
    readonly setInt: InRegisters<[fd: number, level: number, name: number, value: number]>;
    setTime(fd: number, level: number, name: number, value: bigint): number;
    setBytes(fd: number, level: number, name: number, value: ArrayBufferView): number;
    get(fd: number, level: number, name: number, value: ArrayBufferView): number;
    getTime(fd: number, level: number, name: number): OrErrno<bigint>;
    readonly SOL_SOCKET: number;
    readonly IPPROTO_TCP: number;
    readonly IPPROTO_IP: number;
    readonly IPPROTO_IPV6: number;
    readonly SO_DEBUG: number;
    readonly SO_BROADCAST: number;
    readonly SO_REUSEADDR: number;
    readonly SO_REUSEPORT: number;
    readonly SO_KEEPALIVE: number;
    readonly SO_DONTROUTE: number;
    readonly SO_OOBINLINE: number;
    readonly SO_ACCEPTCONN: number;
    readonly SO_PASSCRED: number;
    readonly SO_SNDBUF: number;
    readonly SO_RCVBUF: number;
    readonly SO_ERROR: number;
    readonly SO_TYPE: number;
    readonly SO_DOMAIN: number;
    readonly SO_RCVLOWAT: number;
    readonly SO_SNDLOWAT: number;
    readonly SO_PRIORITY: number;
    readonly SO_MARK: number;
    readonly SO_INCOMING_CPU: number;
    readonly SO_LINGER: number;
    readonly SO_RCVTIMEO: number;
    readonly SO_SNDTIMEO: number;
    readonly SO_BUSY_POLL: number;
    readonly SO_BINDTODEVICE: number;
    readonly SO_PEERCRED: number;
    readonly TCP_NODELAY: number;
    readonly TCP_CORK: number;
    readonly TCP_QUICKACK: number;
    readonly TCP_CONGESTION: number;
    readonly TCP_USER_TIMEOUT: number;
    readonly TCP_KEEPIDLE: number;
    readonly TCP_KEEPINTVL: number;
    readonly TCP_KEEPCNT: number;
    readonly TCP_NOTSENT_LOWAT: number;
    readonly TCP_FASTOPEN: number;
    readonly TCP_FASTOPEN_CONNECT: number;
    readonly TCP_DEFER_ACCEPT: number;
    readonly TCP_MAXSEG: number;
    readonly TCP_ESTABLISHED: number;
    readonly TCP_SYN_SENT: number;
    readonly TCP_SYN_RECV: number;
    readonly TCP_FIN_WAIT1: number;
    readonly TCP_FIN_WAIT2: number;
    readonly TCP_TIME_WAIT: number;
    readonly TCP_CLOSE: number;
    readonly TCP_CLOSE_WAIT: number;
    readonly TCP_LAST_ACK: number;
    readonly TCP_LISTEN: number;
    readonly TCP_CLOSING: number;
    readonly IP_TOS: number;
    readonly IP_TTL: number;
    readonly IP_FREEBIND: number;
    readonly IP_MULTICAST_TTL: number;
    readonly IP_MULTICAST_LOOP: number;
    readonly IP_MULTICAST_IF: number;
    readonly IPV6_V6ONLY: number;
    readonly IPV6_TCLASS: number;
    readonly IPV6_UNICAST_HOPS: number;
    readonly IPV6_MULTICAST_HOPS: number;
    readonly IPV6_MULTICAST_LOOP: number;
    readonly IPV6_MULTICAST_IF: number;
    readonly IPPROTO_UDP: number;
    readonly SO_TIMESTAMPNS: number;
    readonly SO_RXQ_OVFL: number;
    readonly SO_MAX_PACING_RATE: number;
    readonly TCP_SYNCNT: number;
    readonly UDP_SEGMENT: number;
    readonly UDP_GRO: number;
    readonly IP_PKTINFO: number;
    readonly IP_RECVTOS: number;
    readonly IP_RECVTTL: number;
    readonly IP_BIND_ADDRESS_NO_PORT: number;
    readonly IP_TRANSPARENT: number;
    readonly IP_MTU: number;
    readonly IP_MTU_DISCOVER: number;
    readonly IP_PMTUDISC_DONT: number;
    readonly IP_PMTUDISC_WANT: number;
    readonly IP_PMTUDISC_DO: number;
    readonly IP_PMTUDISC_PROBE: number;
    readonly IP_PMTUDISC_INTERFACE: number;
    readonly IP_PMTUDISC_OMIT: number;
    readonly IPV6_RECVPKTINFO: number;
    readonly IPV6_RECVTCLASS: number;
    readonly IPV6_RECVHOPLIMIT: number;
    readonly IPV6_TRANSPARENT: number;
    readonly IPV6_MTU: number;
    readonly IPV6_MTU_DISCOVER: number;
  };

  'unix/process/credentials': {
    getuid(): number;
    geteuid(): number;
    getgid(): number;
    getegid(): number;
    setuid(arg1: number): number;
    seteuid(arg1: number): number;
    setgid(arg1: number): number;
    setegid(arg1: number): number;
    setresuid(arg1: number, arg2: number, arg3: number): number;
    setresgid(arg1: number, arg2: number, arg3: number): number;
    getresuid(): OrErrno<[number, number, number]>;
    getresgid(): OrErrno<[number, number, number]>;
    getgroups(): OrErrno<number[]>;
    setgroups(gids: readonly number[]): number;
    initgroups(arg1: CBytes, arg2: number): number;
  };

  'unix/process/exec': {
    exec(
      program: readonly [
        readonly CBytes[],
        readonly CBytes[],
        boolean,
        readonly CBytes[],
        readonly CBytes[],
      ],
    ): Buffer;
  };

  'unix/process/fork': {
    fork(): number;
    whenLoopRunsDry(listener: Listener): undefined;
  };

  'unix/process/internal/children': {
    peek(which: number, flags: number): number;
    peekJob(which: number, flags: number): Job;
    peekAll(which: number, flags: number): OrErrno<number[]>;
    belongsToNode(pid: number): boolean;
    note(pid: number): undefined;
    isOurs(pid: number): boolean | undefined;
    readonly WNOHANG: number;
    readonly WUNTRACED: number;
    readonly WNOTHREAD: number;
  };

  'unix/process/internal/confinement': {
    readonly CLONE_NEWCGROUP: number;
    readonly CLONE_NEWIPC: number;
    readonly CLONE_NEWNET: number;
    readonly CLONE_NEWNS: number;
    readonly CLONE_NEWPID: number;
    readonly CLONE_NEWTIME: number;
    readonly CLONE_NEWUSER: number;
    readonly CLONE_NEWUTS: number;
    readonly LANDLOCK_ACCESS_NET_BIND_TCP: number;
    readonly LANDLOCK_ACCESS_NET_CONNECT_TCP: number;
  };

  'unix/process/internal/io-uring': {
    libuvMayUseIt(): boolean;
  };

  'unix/process/internal/keeper': {
    receive(socket: number, out: Int32Array, usage: Float64Array): number;
    end(socket: number, signal: number, graceNs: bigint): number;
    readonly STARTED: number;
    readonly ENDED: number;
    readonly REFUSED: number;
  };

  'unix/process/internal/program': {
    environ(): OrErrno<Buffer[]>;
  };

  'unix/process/internal/spawner': {
    spawn(
      program: readonly [
        readonly CBytes[],
        readonly CBytes[],
        boolean,
        readonly CBytes[],
        readonly CBytes[],
      ],
      steps: readonly (readonly [CBytes, readonly number[], CBytes])[],
      tree: readonly [number, number, bigint, number, CBytes, boolean] | undefined,
    ): OrErrno<[number, Buffer | undefined]>;
    start(
      program: readonly [
        readonly CBytes[],
        readonly CBytes[],
        boolean,
        readonly CBytes[],
        readonly CBytes[],
      ],
      steps: readonly (readonly [CBytes, readonly number[], CBytes])[],
      tree: readonly [number, number, bigint, number, CBytes, boolean] | undefined,
      awaitsIdentity: boolean,
    ): OrErrno<[number, External, number]>;
    giveIdentity(
      child: External,
      groups: readonly number[] | undefined,
      gid: number,
      uid: number | undefined,
    ): number;
    killUnlessStarted(child: External, report: number): boolean;
    readFailure(report: number): Buffer | undefined;
    release(child: External): undefined;
  };

  'unix/process/process': {
    getpid(): number;
    readonly getppid: InRegisters<[]>;
    gettid(): number;
    getpgid(pid: number): number;
    setpgid(pid: number, pgid: number): number;
    getsid(pid: number): number;
    setsid(): number;
    nice(increment: number): OrErrno<[number]>;
    exitImmediately(code: number): never;
    abort(): never;
  };

  'unix/process/resource-usage': {
    get(who: number, out: Float64Array): number;
    readonly RUSAGE_SELF: number;
    readonly RUSAGE_CHILDREN: number;
    readonly RUSAGE_THREAD: number;
  };

  'unix/process/rlimit': {
    get(pid: number, resource: number): OrErrno<[number, number]>;
    set(pid: number, resource: number, cur: number, max: number): number;
    readonly RLIMIT_AS: number;
    readonly RLIMIT_CORE: number;
    readonly RLIMIT_CPU: number;
    readonly RLIMIT_DATA: number;
    readonly RLIMIT_FSIZE: number;
    readonly RLIMIT_LOCKS: number;
    readonly RLIMIT_MEMLOCK: number;
    readonly RLIMIT_MSGQUEUE: number;
    readonly RLIMIT_NICE: number;
    readonly RLIMIT_NOFILE: number;
    readonly RLIMIT_NPROC: number;
    readonly RLIMIT_RSS: number;
    readonly RLIMIT_RTPRIO: number;
    readonly RLIMIT_RTTIME: number;
    readonly RLIMIT_SIGPENDING: number;
    readonly RLIMIT_STACK: number;
  };

  'unix/process/scheduler': {
    set(tid: number, policy: number, priority: number): number;
    get(tid: number): OrErrno<[number, number]>;
    readonly SCHED_OTHER: number;
    readonly SCHED_BATCH: number;
    readonly SCHED_IDLE: number;
    readonly SCHED_FIFO: number;
    readonly SCHED_RR: number;
    readonly SCHED_DEADLINE: number;
  };

  'unix/process/signals': {
    kill(pid: number, signal: number): number;
    pause(): number;
    sigpending(): OrErrno<number[]>;
    sigprocmask(how: number, signals: readonly number[]): OrErrno<number[]>;
    readonly SIG_BLOCK: number;
    readonly SIG_UNBLOCK: number;
    readonly SIG_SETMASK: number;
  };

  'unix/process/wait': {
    wait(
      which: number,
      flags: number,
      restart: boolean,
      status: Int32Array,
      usageOut: Float64Array,
    ): number;
    readonly CLD_EXITED: number;
    readonly CLD_DUMPED: number;
    readonly CLD_STOPPED: number;
  };

  'unix/system/accounts': {
    userByName(
      name: CBytes,
    ): OrErrno<[string, string, number, number, string, string, string] | undefined>;
    userByNameJob(
      name: CBytes,
    ): Job<[string, string, number, number, string, string, string] | undefined>;
    userById(
      uid: number,
    ): OrErrno<[string, string, number, number, string, string, string] | undefined>;
    userByIdJob(
      uid: number,
    ): Job<[string, string, number, number, string, string, string] | undefined>;
    groupByName(name: CBytes): OrErrno<[string, string, number, string[]] | undefined>;
    groupByNameJob(name: CBytes): Job<[string, string, number, string[]] | undefined>;
    groupById(gid: number): OrErrno<[string, string, number, string[]] | undefined>;
    groupByIdJob(gid: number): Job<[string, string, number, string[]] | undefined>;
    allUsers(): OrErrno<[string, string, number, number, string, string, string][]>;
    groupList(user: CBytes, first: number): OrErrno<number[]>;
    groupListJob(user: CBytes, first: number): Job<number[]>;
    login(): OrErrno<string | undefined>;
  };

  'unix/system/machine': {
    sysconf(name: number): OrErrno<[number] | undefined>;
    uname(): OrErrno<string[]>;
    sethostname(name: CBytes): number;
    mlockall(flags: number): number;
    munlockall(): number;
    readonly MCL_CURRENT: number;
    readonly MCL_FUTURE: number;
    readonly MCL_ONFAULT: number;
    readonly ARG_MAX: number;
    readonly CHILD_MAX: number;
    readonly HOST_NAME_MAX: number;
    readonly LOGIN_NAME_MAX: number;
    readonly OPEN_MAX: number;
    readonly PAGESIZE: number;
    readonly RE_DUP_MAX: number;
    readonly STREAM_MAX: number;
    readonly SYMLOOP_MAX: number;
    readonly TTY_NAME_MAX: number;
    readonly TZNAME_MAX: number;
    readonly PHYS_PAGES: number;
    readonly AVPHYS_PAGES: number;
    readonly IOV_MAX: number;
    readonly CLK_TCK: number;
    readonly NPROCESSORS_CONF: number;
    readonly NPROCESSORS_ONLN: number;
    readonly NGROUPS_MAX: number;
    readonly LINE_MAX: number;
    readonly POSIX_VERSION: number;
  };

  'unix/system/terminal': {
    openpty(): OrErrno<[number, number, string]>;
    ttyname(fd: number): OrErrno<string>;
    tcsendbreak(arg1: number, arg2: number): number;
    tcdrain(arg1: number): number;
    tcdrainJob(arg1: number): Job;
    tcflush(arg1: number, arg2: number): number;
    tcflow(arg1: number, arg2: number): number;
    tcgetpgrp(arg1: number): number;
    tcsetpgrp(arg1: number, arg2: number): number;
    readonly TCIFLUSH: number;
    readonly TCOFLUSH: number;
    readonly TCIOFLUSH: number;
    readonly TCOOFF: number;
    readonly TCOON: number;
    readonly TCIOFF: number;
    readonly TCION: number;
  };

  'unix/system/termios': {
    get(fd: number): OrErrno<[number[], number, number, number[]]>;
    set(
      fd: number,
      when: number,
      settings: readonly [readonly number[], number, number, readonly number[]],
    ): number;
    readonly TCSANOW: number;
    readonly TCSADRAIN: number;
    readonly TCSAFLUSH: number;
    readonly IGNBRK: number;
    readonly BRKINT: number;
    readonly IGNPAR: number;
    readonly PARMRK: number;
    readonly INPCK: number;
    readonly ISTRIP: number;
    readonly INLCR: number;
    readonly IGNCR: number;
    readonly ICRNL: number;
    readonly IXON: number;
    readonly IXOFF: number;
    readonly IUTF8: number;
    readonly OPOST: number;
    readonly CSIZE: number;
    readonly CS5: number;
    readonly CS6: number;
    readonly CS7: number;
    readonly CS8: number;
    readonly CSTOPB: number;
    readonly CREAD: number;
    readonly PARENB: number;
    readonly PARODD: number;
    readonly HUPCL: number;
    readonly CLOCAL: number;
    readonly ISIG: number;
    readonly ICANON: number;
    readonly NOFLSH: number;
    readonly ECHO: number;
    readonly ECHOE: number;
    readonly ECHOK: number;
    readonly ECHONL: number;
    readonly VINTR: number;
    readonly VQUIT: number;
    readonly VERASE: number;
    readonly VKILL: number;
    readonly VEOF: number;
    readonly VEOL: number;
    readonly VMIN: number;
    readonly VTIME: number;
    readonly VSTART: number;
    readonly VSTOP: number;
  };

  'unix/system/termios#speeds': {
    readonly B0: number;
    readonly B50: number;
    readonly B75: number;
    readonly B110: number;
    readonly B134: number;
    readonly B150: number;
    readonly B200: number;
    readonly B300: number;
    readonly B600: number;
    readonly B1200: number;
    readonly B1800: number;
    readonly B2400: number;
    readonly B4800: number;
    readonly B9600: number;
    readonly B19200: number;
    readonly B38400: number;
    readonly B57600: number;
    readonly B115200: number;
    readonly B230400: number;
    readonly B460800: number;
    readonly B500000: number;
    readonly B576000: number;
    readonly B921600: number;
    readonly B1000000: number;
    readonly B1152000: number;
    readonly B1500000: number;
    readonly B2000000: number;
    readonly B2500000: number;
    readonly B3000000: number;
    readonly B3500000: number;
    readonly B4000000: number;
  };

  'unix/time/calendar': {
    gmtime(
      seconds: number,
    ): OrErrno<
      [
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number | undefined,
        string | undefined,
      ]
    >;
    localtime(
      seconds: number,
    ): OrErrno<
      [
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number | undefined,
        string | undefined,
      ]
    >;
    timegm(
      fields: readonly [
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number | undefined,
        CBytes | undefined,
      ],
    ): OrErrno<
      [
        number,
        [
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number | undefined,
          string | undefined,
        ],
      ]
    >;
    mktime(
      fields: readonly [
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number | undefined,
        CBytes | undefined,
      ],
    ): OrErrno<
      [
        number,
        [
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number,
          number | undefined,
          string | undefined,
        ],
      ]
    >;
  };

  'unix/time/clock': {
    gettime(clock: number): OrErrno<bigint>;
    getres(clock: number): OrErrno<bigint>;
    settime(clock: number, time: bigint): number;
    cpuClock(pid: number | undefined): OrErrno<[number]>;
    readonly CLOCK_REALTIME: number;
    readonly CLOCK_MONOTONIC: number;
    readonly CLOCK_BOOTTIME: number;
    readonly CLOCK_MONOTONIC_RAW: number;
    readonly CLOCK_REALTIME_COARSE: number;
    readonly CLOCK_MONOTONIC_COARSE: number;
    readonly CLOCK_TAI: number;
    readonly CLOCK_PROCESS_CPUTIME_ID: number;
    readonly CLOCK_THREAD_CPUTIME_ID: number;
  };

  'unix/time/timers': {
    getitimer(which: number): OrErrno<[bigint, bigint]>;
    setitimer(which: number, value: bigint, interval: bigint): OrErrno<[bigint, bigint]>;
    nanosleep(time: bigint): OrErrno<bigint>;
    sleepUntil(deadline: bigint): number;
    readonly ITIMER_REAL: number;
    readonly ITIMER_VIRTUAL: number;
    readonly ITIMER_PROF: number;
  };
}
