// What kind of socket a descriptor is. Each gives `undefined` where the kernel will not say.
import { rememberedFact } from '../../io/internal/file-facts.js';
import { getOption } from '../sockopt.js';

export const domainOf = rememberedFact((fd) => getOption(fd, 'SO_DOMAIN').unwrapOr(undefined));
export const kindOf = rememberedFact((fd) => getOption(fd, 'SO_TYPE').unwrapOr(undefined));
export const canSegment = rememberedFact((fd) => getOption(fd, 'UDP_SEGMENT').ok);

export const isStreamSocket = (fd: number): boolean => kindOf(fd) === 'SOCK_STREAM';

export function isIpSocket(fd: number): boolean {
  const domain = domainOf(fd);
  return domain === 'PF_INET' || domain === 'PF_INET6';
}
