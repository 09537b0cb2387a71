import { type FileDescr, Unix } from 'core-unix';

export function listenOn(host: string, port: number): FileDescr {
  const address = Unix.getSockaddr(host, port).unwrap();
  const fd = Unix.socket(Unix.domainOfSockaddr(address), 'SOCK_STREAM').unwrap();
  Unix.setsockopt(fd, 'SO_REUSEADDR', true).unwrap();
  Unix.bind(fd, address).unwrap();
  Unix.listen(fd).unwrap();
  return fd;
}

export function urlOf(listener: FileDescr): string {
  const name = Unix.getsockname(listener).unwrap();
  if (name.kind === 'unix') return `unix:${String(name.path)}`;
  return `http://${name.address.includes(':') ? `[${name.address}]` : name.address}:${name.port}/`;
}
