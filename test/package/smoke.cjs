// What each way of installing must be able to do. Usage: smoke.cjs import|require [emulated]
const { deepStrictEqual } = require('node:assert');

async function main(load) {
  const [{ Linux }, Unix] = [await load('core-unix'), await load('core-unix/unix')];
  const pid = Unix.forkExec({ prog: '/bin/sh', argv: ['sh', '-c', 'exit 3'] }).unwrap();
  deepStrictEqual(Unix.waitpid(pid).value, { kind: 'exited', code: 3 });
  deepStrictEqual(Unix.forkExec({ prog: '/no/such', argv: ['x'] }).error.code, 'ENOENT');

  const [file, rival] = [0, 1].map(() => Unix.openfile(__filename, ['O_RDONLY']).unwrap());
  deepStrictEqual(
    [file, rival].map((fd) => Unix.flock(fd, 'exclusive').value),
    [true, false],
  );

  const [near, far] = Unix.socketpair('PF_UNIX', 'SOCK_STREAM').unwrap();
  const { size } = require('node:fs').statSync(__filename);
  deepStrictEqual([Unix.fstat(file).value.size, Unix.stat(__filename).value.size], [size, size]);
  deepStrictEqual(Linux.sendfile(near, file).value, size);
  deepStrictEqual(Unix.read(far, Buffer.alloc(size)).value, size);

  const { Process } = await load('core-unix');
  const waits = [
    Unix.readAsync(far, Buffer.alloc(2)),
    Unix.flockBlockingAsync(rival, 'shared'),
    Process.run('/bin/sh', ['-c', ':']),
  ];
  Unix.flock(file, 'unlock');
  waits.push(Linux.sendfileAsync(near, file));
  const outcomes = (await Promise.all(waits)).map(({ ok, error }) => ok || error.code);
  deepStrictEqual(outcomes, Array(4).fill(true));
  Unix.mapFile(file, Uint8Array).unwrap().unmap().unwrap();

  // qemu-user cannot run another program of the architecture that it emulates.
  if (process.argv[3] !== 'emulated') {
    const { stdout } = (
      await Process.run('/bin/sh', ['-c', '/bin/sleep 100 & echo $!'], { tree: true })
    ).unwrap();
    deepStrictEqual(Unix.kill(Number(stdout), 0).error?.code, 'ESRCH');
  }
  deepStrictEqual(typeof (await load('core-unix/http')).serveStatic('.'), 'function');
  console.log(`works on ${process.arch}`);
}

main(process.argv[2] === 'require' ? require : (name) => import(name));
