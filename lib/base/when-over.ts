function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

/** Calls `f`, and then one of the other two: at once, or when the promise that it gives settles. */
export function whenOver<R>(
  f: () => unknown,
  returned: (value: unknown) => R,
  threw: (thrown: unknown) => R,
): R | Promise<R> {
  let value;
  try {
    value = f();
    if (isThenable(value)) return Promise.resolve(value).then(returned, threw);
  } catch (thrown) {
    return threw(thrown);
  }
  return returned(value);
}
