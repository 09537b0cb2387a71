// Both forms of a look-up by one key, where "not found" is `undefined`.
import type { Job, OrErrno } from '../addon/types.js';
import { call, type SysResult, valueResult } from '../call/call.js';
import { poolTask } from './jobs.js';
import { type AsyncOptions, type AsyncResult, callAsync } from './operation.js';

type Direct<A extends unknown[], E> = (...key: A) => OrErrno<E | undefined>;
type AsJob<A extends unknown[], E> = (...key: A) => Job<E | undefined>;

export function lookups<K, A extends unknown[], E, T>(
  name: string,
  syscall: string,
  [direct, asJob]: [Direct<A, E>, AsJob<A, E>],
  encode: (key: K) => NoInfer<A>,
  decode: (entry: E) => T,
): {
  blocking: (key: K) => SysResult<T | undefined>;
  async: (key: K, options?: AsyncOptions) => AsyncResult<T | undefined>;
} {
  const finish = (reply: OrErrno<E | undefined>): SysResult<T | undefined> =>
    valueResult(reply, syscall).map((entry) => (entry === undefined ? undefined : decode(entry)));
  return {
    blocking: (key) => call(name, () => finish(direct(...encode(key)))),
    async: (key, options) =>
      callAsync(`${name}Async`, (op) => {
        op.options(options);
        const encoded = encode(key);
        return poolTask(op, () => asJob(...encoded), finish);
      }),
  };
}
