import { binding } from '../addon/binding.js';

/** Whether the kernel is gVisor, which lacks some of Linux's calls and differs in others. */
export const isGVisor = binding('sys/call/gvisor').isGVisor;
