// What kind of socket a descriptor is. Each gives `undefined` where the kernel will not say.
import { socketFact } from '../../io/internal/socket-facts.js';
import { getOption } from '../sockopt.js';

export const domainOf = socketFact((fd) => getOption(fd, 'SO_DOMAIN').unwrapOr(undefined));
export const kindOf = socketFact((fd) => getOption(fd, 'SO_TYPE').unwrapOr(undefined));
export const canSegment = socketFact((fd) => getOption(fd, 'UDP_SEGMENT').ok);

export function isIpSocket(fd: number): boolean {
  const domain = domainOf(fd);
  return domain === 'PF_INET' || domain === 'PF_INET6';
}
