// Clients and servers that talk through a pair of channels.
import type { Readable, Writable } from 'node:stream';
import { isPromise } from '../../base/any-realm.js';
import * as arg from '../../base/arguments.js';
import { toError } from '../../base/or-error.js';
import { ok } from '../../base/result.js';
import { throwTypeError } from '../../base/throw.js';
import {
  type AsyncOptions,
  type AsyncResult,
  callComposite,
  compositeOptions,
  throwIfNoEventLoop,
} from '../../sys/async/operation.js';
import { call, DONE, orThrow, type SysResult } from '../../sys/call/call.js';
import { UnixError } from '../../sys/call/unix-error.js';
import { closer, type FileDescr } from '../../sys/descriptors/file-descr.js';
import {
  type InChannel,
  type OutChannel,
  readableOf,
  writableOf,
} from '../io/internal/fd-stream.js';
import { sleepAsync } from '../time/timers.js';
import { type Address, type AddressInput, Destination } from './address.js';
import { acceptAsync, connect, connectAsync } from './connect.js';
import { bind, getsockname, listen, shutdown, socket } from './socket.js';
import { setsockopt } from './sockopt.js';

/** Both directions of a connection. Its socket closes when both have ended, or the output is destroyed. */
export type Connection = [input: InChannel, output: OutChannel];

const outputs = new WeakMap<object, Writable>();

function connectionOf(fd: FileDescr, onClose?: () => void): Connection {
  let open = 2;
  const release = (): SysResult<void> => {
    if (--open > 0) return DONE;
    onClose?.();
    return closer(fd)();
  };
  const finish = (): SysResult<void> => {
    shutdown(fd, 'SHUT_WR'); // It fails only if the peer has gone, which the input reports.
    return DONE;
  };
  const [input, output] = [readableOf(fd, { release }), writableOf(fd, { release, finish })];
  // Leaving a `for await` over the input is an error on it too, but no reason to drop the reply.
  input.on('error', (error) => error instanceof UnixError && output.destroy());
  output.on('error', () => undefined).on('close', () => output.writableFinished || input.destroy());
  outputs.set(input, output);
  return [input, output];
}

const socketFor = (address: AddressInput, nonblock = false): FileDescr =>
  orThrow(socket(new Destination(address).domain, 'SOCK_STREAM', { nonblock }));

function connected(fd: FileDescr, result: SysResult<void>): SysResult<Connection> {
  if (!result.ok) fd.close();
  return result.map(() => connectionOf(fd));
}

/** Blocks until it has connected to a server. */
export function openConnection(address: AddressInput): SysResult<Connection> {
  return call('Unix.openConnection', () => {
    const fixed = { ...arg.object(address, 'address') };
    const fd = socketFor(fixed);
    return connected(fd, connect(fd, fixed));
  });
}

/** {@link openConnection} without blocking the event loop. */
export function openConnectionAsync(
  address: AddressInput,
  options?: AsyncOptions,
): AsyncResult<Connection> {
  return callComposite('Unix.openConnectionAsync', () => {
    const [[, passed], fixed] = [compositeOptions(options), { ...arg.object(address, 'address') }];
    const fd = socketFor(fixed);
    return connectAsync(fd, fixed, passed).then((result) => connected(fd, result));
  });
}

/** Has the peer see the end, after what has been written. You can still read. */
export function shutdownConnection(input: Readable): SysResult<void> {
  return call('Unix.shutdownConnection', () => {
    (outputs.get(input) ?? throwTypeError('input', "a connection's Readable", input)).end();
    return DONE;
  });
}

/** Serves one connection, which lasts until it ends `output` or the promise that it returns settles. */
export type Handler = (input: InChannel, output: OutChannel, peer: Address) => unknown;

/** Options for {@link establishServer}. */
export interface EstablishOptions {
  /** Hears what a handler throws, and of a failed accept. By default those become process warnings. */
  onError?: ((error: Error) => void) | undefined;
}

/** A server that is accepting connections. Disposing of it also destroys those that are open. */
export interface Established extends Disposable {
  /** Where it listens, with the port that the kernel chose if you gave 0. */
  readonly address: Address;
  /** Stops accepting, and lets open connections finish. A socket file stays. */
  close(): SysResult<void>;
}

/** Long enough not to spin at the descriptor limit. */
const AFTER_A_FAILURE = '20ms';

function serve(
  handler: Handler,
  [input, output]: Connection,
  peer: Address,
  report: (error: Error) => void,
): void {
  // With nobody reading, the peer's end would never be seen.
  output.on('finish', () => input.resume());
  const abandon = (thrown: unknown): void => {
    for (const stream of [input, output]) stream.destroy();
    process.nextTick(report, toError(thrown));
  };
  try {
    const outcome = handler(input, output, peer);
    if (isPromise(outcome)) outcome.then(() => output.end(), abandon);
  } catch (thrown) {
    abandon(thrown);
  }
}

async function acceptAll(
  listener: FileDescr,
  onConnection: (fd: FileDescr, peer: Address) => void,
  report: (error: Error) => void,
): Promise<void> {
  for (let failing = false; ;) {
    const accepted = await acceptAsync(listener);
    if (accepted.ok) onConnection(accepted.value.fd, accepted.value.address);
    if (listener.closed) return;
    if (!accepted.ok && !failing) process.nextTick(report, accepted.error);
    failing = !accepted.ok;
    if (failing) await sleepAsync(AFTER_A_FAILURE);
  }
}

/** Listens, and runs `handler` on the event loop for each connection. No failure of one stops the rest. */
export function establishServer(
  handler: Handler,
  address: AddressInput,
  options?: EstablishOptions,
): SysResult<Established> {
  return call('Unix.establishServer', () => {
    const { onError = process.emitWarning.bind(process) } = arg.options(options, ['onError']);
    const [report, fixed] = [
      arg.callable(onError, 'onError'),
      { ...arg.object(address, 'address') },
    ];
    arg.callable(handler, 'handler');
    throwIfNoEventLoop();
    const listener = socketFor(fixed, true);
    const bound = setsockopt(listener, 'SO_REUSEADDR', true)
      .andThen(() => bind(listener, fixed))
      .andThen(() => listen(listener))
      .andThen(() => getsockname(listener));
    if (!bound.ok) listener.close();
    const own = orThrow(bound);

    const open = new Set<Connection>();
    const onConnection = (fd: FileDescr, peer: Address): void => {
      const connection = connectionOf(fd, () => open.delete(connection));
      open.add(connection);
      serve(handler, connection, peer, report);
    };
    void acceptAll(listener, onConnection, report);
    return ok({
      address: own,
      close: () => listener.close(),
      [Symbol.dispose]() {
        listener[Symbol.dispose]();
        for (const stream of [...open].flat()) stream.destroy();
      },
    });
  });
}
