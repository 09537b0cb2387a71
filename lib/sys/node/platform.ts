/** Whether this is Linux. Elsewhere the pure parts work, and system calls give ENOSYS. */
export const isSupported: boolean = process.platform === 'linux';

/** Bun has no libuv loop to join, and aborts the process if an addon asks for one. */
export const hasLibuv = process.versions.bun === undefined;
