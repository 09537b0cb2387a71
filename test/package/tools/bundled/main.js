import { Process, Unix } from 'core-unix';
import { serveStatic } from 'core-unix/http';
import { Epoll } from 'core-unix/linux';
import { stat } from 'core-unix/unix';

Process.run('echo', ['ran']).then((ran) => {
  const found = [stat === Unix.stat, Epoll.create().ok, typeof serveStatic('.')];
  console.log(ran.unwrap().stdout.trim(), ...found);
});
