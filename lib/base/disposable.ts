/** A Disposable that runs `dispose` only the first time. */
export function disposable(dispose: () => void): Disposable {
  let live = true;
  return {
    [Symbol.dispose]() {
      if (!live) return;
      live = false;
      dispose();
    },
  };
}
