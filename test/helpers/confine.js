// Confines one thread, as another addon would.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { output } from './children.js';
import { tempDir } from './harness.js';

const SOURCE = `
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <cerrno>
#include <cstdlib>

__attribute__((constructor)) static void Confine() {
  sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                         BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_flock, 1, 0),
                         BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_fsync, 0, 1),
                         BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EKEYREVOKED),
                         BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  sock_fprog filter{5, rules};
  if (unshare(CLONE_NEWUTS) || prctl(PR_CAPBSET_DROP, CAP_MKNOD) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) abort();
}`;

/**
 * Builds a library that gives the thread that loads it a UTS namespace, a smaller bounding set and a
 * seccomp filter under which flock and fsync are EKEYREVOKED. It needs root, namespaces and g++.
 * `process.dlopen` runs it, and then throws because it is no addon.
 */
export function confiningLibrary(t) {
  const folder = tempDir(t);
  const [source, library] = [join(folder, 'confine.cc'), join(folder, 'confine.so')];
  writeFileSync(source, SOURCE);
  output('g++', ['-shared', '-fPIC', '-o', library, source]);
  return library;
}
