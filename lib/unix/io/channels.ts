import type { Readable, Writable } from 'node:stream';
import * as arg from '../../base/arguments.js';
import { ok } from '../../base/result.js';
import { type Duration, notNegative } from '../../base/span.js';
import { callPlain, throwInvalid } from '../../base/throw.js';
import type { AsyncResult } from '../../sys/async/operation.js';
import { call, DONE, orThrow, type SysResult } from '../../sys/call/call.js';
import { borrowForIo, type Fd } from '../../sys/descriptors/borrow.js';
import { fdStateOf } from '../../sys/descriptors/fd-state.js';
import { closer, FileDescr } from '../../sys/descriptors/file-descr.js';
import { close } from './descriptors.js';
import { fcntl } from './fcntl.js';
import { closeOnPool } from './internal/close-file.js';
import {
  type InChannel,
  type OutChannel,
  fdOfStream,
  readableOf,
  type StreamHooks,
  streamStateOf,
  writableOf,
} from './internal/fd-stream.js';
import { readerOf } from './internal/node-socket.js';

/** Options for making a stream of a descriptor. */
export interface ChannelOptions {
  /** Whether the end of the stream closes the descriptor. False by default, unlike `node:fs`. */
  autoClose?: boolean | undefined;
  /** Whether its waits keep the process alive; true by default. */
  ref?: boolean | undefined;
}

function hooksOf(fd: Fd, options: ChannelOptions | undefined): StreamHooks {
  const { autoClose = false, ref = true } = arg.options(options, ['autoClose', 'ref']);
  arg.boolean(ref, 'ref');
  const closes = arg.boolean(autoClose, 'autoClose');
  orThrow(fcntl(borrowForIo(fd), 'F_GETFD'));
  if (!closes) return { ref };
  if (typeof fd !== 'number' && !(fd instanceof FileDescr))
    throwInvalid('autoClose cannot close a descriptor that belongs to Node');
  if (fdStateOf(borrowForIo(fd)).kind() !== 'disk')
    return { ref, release: typeof fd === 'number' ? () => close(fd) : closer(fd) };
  const release = async (lastCall: Promise<unknown> | undefined): AsyncResult<void> => {
    await lastCall;
    if (typeof fd !== 'number') return closeOnPool(fd);
    return fcntl(fd, 'F_GETFD').ok ? closeOnPool(FileDescr.adopt(fd)) : close(fd);
  };
  return { ref, release };
}

/** A Readable for any kind of descriptor. It reads ahead by up to 128 KiB once you start it. */
export function inChannelOfDescr(fd: Fd, options?: ChannelOptions): SysResult<InChannel> {
  return call('Unix.inChannelOfDescr', () => {
    const hooks = hooksOf(fd, options);
    readerOf(fd); // Now, or Node could meet the end first and close it.
    return ok(readableOf(fd, hooks));
  });
}

/** A Writable for any kind of descriptor. A pipe's reader sees the end only once `fd` is closed. */
export function outChannelOfDescr(fd: Fd, options?: ChannelOptions): SysResult<OutChannel> {
  return call('Unix.outChannelOfDescr', () => ok(writableOf(fd, hooksOf(fd, options))));
}

/** The descriptor that a stream reads. */
export function descrOfInChannel(channel: Readable): Fd {
  callPlain('Unix.descrOfInChannel', () => streamStateOf('in', channel));
  return fdOfStream(channel);
}

/** The descriptor that a stream writes. */
export function descrOfOutChannel(channel: Writable): Fd {
  return callPlain('Unix.descrOfOutChannel', () => streamStateOf('out', channel).fd);
}

function limit(state: ReturnType<typeof streamStateOf>, timeout: Duration): SysResult<void> {
  state.setTimeout(notNegative(timeout, 'timeout'));
  return DONE;
}

/** Has a read that waits longer than `timeout` destroy the stream with ETIMEDOUT; zero means never. */
export function setInChannelTimeout(channel: Readable, timeout: Duration): SysResult<void> {
  return call('Unix.setInChannelTimeout', () => limit(streamStateOf('in', channel), timeout));
}

/** Has a write that takes longer than `timeout` destroy the stream with ETIMEDOUT; zero means never. */
export function setOutChannelTimeout(channel: Writable, timeout: Duration): SysResult<void> {
  return call('Unix.setOutChannelTimeout', () => limit(streamStateOf('out', channel), timeout));
}
