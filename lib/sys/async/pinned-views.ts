// Memory that its owner can take away, such as a mapped file, but not from under an async call.

/** A private view of some bytes, which is valid until `end` is called. */
export interface Lease {
  readonly view: ArrayBufferView;
  readonly end: () => void;
}

type Lessor = (view: ArrayBufferView) => Lease | undefined;

let lessors: WeakMap<object, Lessor> | undefined;

export function offerLeases(buffer: ArrayBuffer, lessor: Lessor): void {
  (lessors ??= new WeakMap()).set(buffer, lessor);
}

export function leaseOf(view: ArrayBufferView): Lease | undefined {
  return lessors?.get(view.buffer)?.(view);
}
