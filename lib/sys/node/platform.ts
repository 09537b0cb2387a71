/** Whether this is Linux. Elsewhere the pure parts work, and system calls give ENOSYS. */
export const isSupported: boolean = process.platform === 'linux';

/** Bun and Deno claim a version of libuv, but have only stand-ins for a part of it. */
export const hasLibuv = process.versions.bun === undefined && process.versions.deno === undefined;

/** Why a call cannot use a socket object of Bun or Deno, or make one. */
export const NO_NODE_SOCKETS =
  "on Bun and Deno, sockets do not pass between node:net or node:dgram and system calls: use Unix.socket, or the object's own methods";
