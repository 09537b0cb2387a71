// Arguments for the sweep. An arbitrary gives a recipe, `(scene) => value`, since most values are live.
import { IncomingMessage, ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { Daemon, Linux, Percent, Process, Result, Span, Unix, UnixError } from 'core-unix';

export class Planted extends Error {}

const HUGE = 'x'.repeat(100_000_000);

/** What one call's arguments are made of. None of its descriptors can block. */
export class Scene {
  descriptors = [];
  buffers = [];
  others = [];

  own(result) {
    const made = [result.unwrap()].flat();
    this.descriptors.push(...made);
    return made[0];
  }

  file = () => this.own(Unix.openfile('/scratch/data', ['O_RDWR', 'O_CREAT']));
  pair = (kind) => this.own(Unix.socketpair('PF_UNIX', kind, { nonblock: true }));

  buffer(memory = new ArrayBuffer(64)) {
    this.buffers.push(memory);
    return new Uint8Array(memory);
  }

  keep(result) {
    this.others.push(result.unwrap());
    return result.value;
  }

  socket = () => this.keep(Unix.toNetSocket(this.pair('SOCK_STREAM'))).on('error', () => {});
  request = () =>
    Object.assign(new IncomingMessage(this.socket()), { method: 'GET', url: '/data' });

  response() {
    const response = new ServerResponse(this.request());
    response.assignSocket(response.req.socket);
    return response;
  }

  /** What a hostile getter does in mid-call. */
  spoil() {
    for (const fd of this.descriptors) fd[Symbol.dispose]();
    for (const memory of this.buffers.splice(0)) {
      if (memory.resizable) memory.resize(0);
      else structuredClone(memory, { transfer: [memory] });
    }
  }
}

const constants = (...values) => values.map((value) => () => value);

const DESCRIPTORS = [
  (scene) => scene.file(),
  (scene) => scene.pair('SOCK_STREAM'),
  (scene) => scene.pair('SOCK_DGRAM'),
  (scene) => scene.own(Unix.pipe({ nonblock: true })),
  (scene) => scene.own(Unix.socket('PF_INET', 'SOCK_STREAM', { nonblock: true })),
  (scene) => scene.own(Unix.socket('PF_INET6', 'SOCK_DGRAM', { nonblock: true })),
  (scene) => scene.own(Unix.openfile('/scratch', ['O_DIRECTORY'])),
  (scene) => scene.own(Linux.Eventfd.create(1, { nonblock: true })),
  (scene) => scene.own(Linux.Timerfd.create('monotonic', { nonblock: true })),
  (scene) => scene.own(Linux.Inotify.create({ nonblock: true })),
];

// No number here is one of Node's own descriptors, or a process that the sweep may signal.
const KINDS = {
  undefined: constants(undefined),
  string: constants(
    '',
    'a',
    '/scratch/data',
    '/scratch',
    '1ms',
    '-1s',
    '127.0.0.1',
    '::1',
    '10.0.0.0/8',
    '%c%z',
    'lo',
    'user.a',
    '0-3',
    '5%',
  ),
  number: constants(0, 1, 1, 0o644, 4096),
  bigint: constants(0n, 1n, 2n ** 40n),
  function: [
    ...constants(
      () => {},
      async () => Result.ok(),
    ),
    (scene) => () => scene.spoil(),
  ],
  unknown: constants(1, {}, { A: 'b' }, new Error()),
  AbortSignal: [() => AbortSignal.abort(), () => new AbortController().signal],
  ArrayBufferView: [
    (scene) => scene.buffer(),
    (scene) => new DataView(scene.buffer().buffer, 8),
    (scene) => scene.buffer(new ArrayBuffer(64, { maxByteLength: 128 })),
    () => new Float64Array(new SharedArrayBuffer(64)),
  ],
  Uint8Array: [() => Buffer.from('/scratch/\xff', 'latin1'), (scene) => scene.buffer().fill(97)],
  Cgroup: [() => Linux.Cgroup.open('/sys/fs/cgroup').unwrap()],
  Child: [(scene) => scene.keep(Process.spawn('/scratch/bin/true'))],
  Cidr: constants(Unix.Cidr.multicast),
  Date: constants(new Date(0), new Date(NaN)),
  DirHandle: [(scene) => scene.keep(Unix.opendir('/scratch'))],
  Duplex: [(scene) => scene.socket(), (scene) => scene.keep(Result.ok(new PassThrough()))],
  ElementType: constants(Uint8Array, Float64Array),
  Epoll: [(scene) => scene.keep(Linux.Epoll.create())],
  Err: constants(Result.err(new Planted())),
  FileDescr: DESCRIPTORS,
  IncomingMessage: [(scene) => scene.request()],
  JournalLogger: [(scene) => scene.keep(Daemon.journal({ path: '/scratch/log' }))],
  Logger: [(scene) => scene.keep(Daemon.syslog({ path: '/scratch/log' }))],
  Mapping: [(scene) => scene.keep(Unix.mapFile(scene.file(), Uint8Array, { length: 64 }))],
  Ok: constants(Result.ok(1)),
  Percent: constants(Percent.ofMult(0.5)),
  Readable: [(scene) => scene.keep(Unix.inChannelOfDescr(scene.file()))],
  Server: [() => new (process.getBuiltinModule('net').Server)()],
  ServerResponse: [(scene) => scene.response()],
  SignalWatch: [(scene) => scene.keep(Linux.Signals.watch(['SIGUSR2']))],
  Socket: [(scene) => scene.socket(), ...DESCRIPTORS],
  Span: constants(Span.zero, Span.microsecond),
  UnixError: constants(UnixError.ofErrno(2, 'open')),
  URL: constants(new URL('file:///scratch/data'), new URL('http://localhost/')),
  Writable: [(scene) => scene.keep(Unix.outChannelOfDescr(scene.file()))],
};
Object.assign(KINDS, { Buffer: KINDS.Uint8Array, FileHandle: DESCRIPTORS });

export const make = (kind, scene) => KINDS[kind][0](scene);

const HOSTILE = [
  ...constants(
    undefined,
    null,
    true,
    NaN,
    Infinity,
    -Infinity,
    1.5,
    -1,
    -0,
    -(2 ** 31) - 1,
    2 ** 31 - 1,
    2 ** 31,
    2 ** 32,
    2 ** 53,
    1e308,
  ),
  ...constants(
    -1n,
    2n ** 64n,
    2n ** 5000n,
    Symbol(),
    'a\0b',
    '\ud800',
    HUGE,
    [],
    [[]],
    [null],
    Array(3),
    {},
    Object.create(null),
    () => {},
  ),
  (scene) => [scene.buffer(), scene.spoil()][0],
  (scene) => [new DataView(scene.buffer().buffer), scene.spoil()][0],
  (scene) => [scene.file(), scene.spoil()][0],
  ...[Span, Percent, Unix.Cidr, Uint8Array, Date, URL, AbortSignal, UnixError].map(
    ({ prototype }) =>
      () =>
        Object.create(prototype),
  ),
];

const TRAPS = [
  () => {
    throw new Planted();
  },
  (scene) => scene.spoil(),
];

/** An object or array whose members may be getters that throw, or that spoil the scene. */
const container = (empty, members) =>
  fc.tuple(fc.record(members), fc.nat(11), fc.nat()).map(([recipes, trap, at]) => (scene) => {
    const [made, keys] = [empty(), Object.keys(recipes)];
    for (const key of keys) made[key] = recipes[key](scene);
    const key = keys[at % keys.length];
    const value = made[key];
    if (TRAPS[trap] && key)
      Object.defineProperty(made, key, {
        enumerable: true,
        get: () => (TRAPS[trap](scene), value),
      });
    return made;
  });

const listOf = (shapes, odds) =>
  container(() => [], { ...shapes.map((each) => argument(each, odds)) });

function fitting(shape, odds) {
  if ('is' in shape) return fc.constant(() => shape.is);
  if (shape.kind) return fc.constantFrom(...KINDS[shape.kind]);
  if (shape.oneOf) return fc.oneof(...shape.oneOf.map((each) => fitting(each, odds)));
  if (shape.tuple) return listOf(shape.tuple, odds);
  if (shape.listOf)
    return fc.oneof(
      ...[0, 1, 2].map((length) => listOf(Array(length).fill(shape.listOf), 2 * odds)),
    );
  const fields = Object.entries(shape.fields);
  // Most optional fields are left out, or few objects would get past their checks.
  const member = (each) =>
    each.oneOf?.some(({ kind }) => kind === 'undefined')
      ? fc.oneof(
          { arbitrary: fc.constant(() => undefined), weight: fields.length >> 1 },
          argument(each, odds),
        )
      : argument(each, odds * fields.length);
  return container(
    () => ({}),
    Object.fromEntries(fields.map(([key, each]) => [key, member(each)])),
  );
}

/** A value of the right type, or one time in `odds` a hostile one. */
export function argument(shape, odds) {
  return fc.oneof(
    { arbitrary: fitting(shape, odds), weight: odds - 1 },
    fc.constantFrom(...HOSTILE),
  );
}
