// Memory that its owner can take away, such as a mapped file, but not from under an async call.

/** A private view of some bytes, which is valid until `unpin` is called. */
export interface PinnedView {
  readonly view: ArrayBufferView;
  readonly unpin: () => void;
}

type Pinner = (view: ArrayBufferView) => PinnedView | undefined;

let pinners: WeakMap<object, Pinner> | undefined;

export function makePinnable(buffer: ArrayBuffer, pinner: Pinner): void {
  (pinners ??= new WeakMap()).set(buffer, pinner);
}

export function pinIfPinnable(view: ArrayBufferView): PinnedView | undefined {
  return pinners?.get(view.buffer)?.(view);
}
