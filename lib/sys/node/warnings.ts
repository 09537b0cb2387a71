/** Runs `f` without the warnings that Node's C++ gives meanwhile, through `process.emitWarning`. */
export function withoutWarnings(f: () => void): void {
  const emitWarning: unknown = Reflect.get(process, 'emitWarning');
  Reflect.set(process, 'emitWarning', () => undefined);
  try {
    f();
  } finally {
    Reflect.set(process, 'emitWarning', emitWarning);
  }
}
