/** Puts off making a value until its first use, so that importing the package does not pay for it. */
export function lazily<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}
