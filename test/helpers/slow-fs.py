"""A FUSE file system that mirrors one flat directory. slow-fs.js starts and drives it.

Usage: slow-fs.py BACKING MOUNTPOINT cached|direct|locking. The structures are those of <linux/fuse.h>.
"""
import ctypes, errno, fcntl, json, os, select, struct, sys, time

backing, mountpoint, mode = sys.argv[1:]
PATIENCE = 15  # seconds; a test that blocks its own loop on a held request fails and does not hang
OPS = {1: 'lookup', 3: 'getattr', 4: 'setattr', 10: 'unlink', 12: 'rename', 14: 'open', 15: 'read',
       16: 'write', 17: 'statfs', 18: 'release', 20: 'fsync', 25: 'flush', 26: 'init',
       27: 'opendir', 28: 'readdir', 29: 'releasedir', 30: 'fsyncdir', 35: 'create',
       31: 'getlk', 32: 'setlk', 33: 'setlk', 40: 'poll'}
FORGETS, INTERRUPT = (2, 42), 36
NAME_AT = {'lookup': 0, 'unlink': 0, 'rename': 8, 'create': 16}
ASYNC_READ, BIG_WRITES, PARALLEL_DIROPS, LOCKS = 1, 1 << 5, 1 << 18, 2 | 1 << 10
OPEN_FLAGS = 1 if mode == 'direct' else 2  # FOPEN_DIRECT_IO or FOPEN_KEEP_CACHE

nodes = {1: ('', os.open(backing, os.O_RDONLY))}  # node id: (name, descriptor)
rules, held = {}, {}


def names(op, body):
    return [os.fsdecode(each) for each in body[NAME_AT[op]:].split(b'\0')]


def attributes(node):
    s = os.fstat(nodes[node][1])
    return struct.pack('6Q10I', node, s.st_size, s.st_blocks, int(s.st_atime), int(s.st_mtime),
                       int(s.st_ctime), 0, 0, 0, s.st_mode, s.st_nlink, s.st_uid, s.st_gid, 0, 4096, 0)


def entry(name, flags=0, permissions=0):
    """Valid for no time, so that the kernel asks again at each use."""
    fd = os.open(name, os.O_RDWR | flags, permissions)
    node = os.fstat(fd).st_ino + 1
    if node in nodes:
        os.close(nodes[node][1])
    nodes[node] = (name, fd)
    return struct.pack('4Q2I', node, 0, 0, 0, 0, 0) + attributes(node)


def perform(op, node, body):
    if op == 'init':
        flags = ASYNC_READ | BIG_WRITES | PARALLEL_DIROPS | (LOCKS if mode == 'locking' else 0)
        return struct.pack('4I2HI', 7, 26, 1 << 17, flags, 64, 48, 1 << 17).ljust(64, b'\0')
    if op == 'poll':
        raise OSError(errno.ENOSYS, 'as most servers answer')
    fd = nodes[node][1]
    if op == 'lookup':
        return entry(names(op, body)[0])
    if op == 'create':
        made = entry(names(op, body)[0], os.O_CREAT, struct.unpack_from('I', body, 4)[0])
        return made + struct.pack('Q2I', 0, OPEN_FLAGS, 0)
    if op in ('open', 'opendir'):
        return struct.pack('Q2I', 0, OPEN_FLAGS if op == 'open' else 0, 0)
    if op == 'setattr':
        valid, size, permissions = struct.unpack_from('I12xQ44xI', body)
        if valid & 1:
            os.fchmod(fd, permissions)
        if valid & 8:
            os.ftruncate(fd, size)
    if op in ('getattr', 'setattr'):
        return bytes(16) + attributes(node)
    if op in ('read', 'write'):
        offset, size = struct.unpack_from('QI', body, 8)
        if op == 'read':
            return os.pread(fd, size, offset)
        return struct.pack('2I', os.pwrite(fd, body[40:40 + size], offset), 0)
    if op == 'unlink':
        os.unlink(names(op, body)[0])
    if op == 'rename':
        os.rename(*names(op, body)[:2])
    if op == 'getlk':
        return struct.pack('2Q2I', 0, 0, fcntl.F_UNLCK, 0)
    if op == 'statfs':
        return struct.pack('5Q3I', 0, 0, 0, 0, 0, 4096, 255, 4096).ljust(80, b'\0')
    return b''


def answer(unique, op, node, body, code=None):
    error, data = getattr(errno, code) if code else 0, b''
    try:
        data = b'' if error else perform(op, node, body)
    except OSError as failure:
        error = failure.errno
    try:
        os.write(device, struct.pack('IiQ', 16 + len(data), -error, unique) + data)
    except FileNotFoundError:
        pass  # the caller has gone


def tell(rule, event):
    print(json.dumps({'id': rule['id'], 'event': event}), flush=True)


def serve(request):
    opcode, unique, node = struct.unpack_from('4xI2Q', request)
    op, body = OPS.get(opcode), request[40:]
    if opcode in FORGETS:
        return
    if opcode == INTERRUPT:
        target, = struct.unpack_from('Q', body)
        if target in held:
            rule = held[target][0]
            if rule.get('interruptible'):
                answer(*held.pop(target)[2], 'EINTR')
            tell(rule, 'interrupted')
        return
    if op is None:
        return answer(unique, op, node, body, 'ENOSYS')
    name = names(op, body)[0] if op in NAME_AT else nodes.get(node, ('',))[0]
    rule = next((r for r in rules.values() if op in r['ops'] and r.get('name', name) == name), None)
    if rule and 'code' not in rule:
        held[unique] = (rule, time.monotonic() + PATIENCE, (unique, op, node, body))
    else:
        answer(unique, op, node, body, rule and rule['code'])
    if rule:
        tell(rule, 'arrived')


def obey(order):
    if 'ops' in order:
        rules[order['id']] = order
        return tell(order, 'set')
    rule = rules.pop(order['id'], None)
    for unique in [unique for unique, each in held.items() if each[0] is rule]:
        answer(*held.pop(unique)[2], order.get('code'))
    tell(order, 'released')


os.chdir(backing)
device = os.open('/dev/fuse', os.O_RDWR | os.O_NONBLOCK)
options = f'fd={device},rootmode=40000,user_id=0,group_id=0,allow_other'
libc = ctypes.CDLL(None, use_errno=True)
if libc.mount(b'slow-fs', os.fsencode(mountpoint), b'fuse', ctypes.c_ulong(0), options.encode()):
    sys.exit(f'mount: {os.strerror(ctypes.get_errno())}')
print('mounted', flush=True)

unread = b''
while True:
    ready = select.select([0, device], [], [], 1)[0]
    if 0 in ready:
        *lines, unread = (unread + (os.read(0, 65536) or sys.exit())).split(b'\n')
        for line in lines:
            obey(json.loads(line))
    if device in ready:
        try:
            serve(os.read(device, 1 << 18))
        except (BlockingIOError, FileNotFoundError):
            pass  # the request was withdrawn
    for unique in [unique for unique, each in held.items() if each[1] < time.monotonic()]:
        rules.pop(held[unique][0]['id'], None)
        tell(held[unique][0], 'expired')
        answer(*held.pop(unique)[2], 'ETIME')
