// Cuts a stream of bytes into lines. A line is decoded whole, so no read can split a character.
const [LF, CR] = [0x0a, 0x0d];
const NOTHING = Buffer.alloc(0);

/** Whether a byte of UTF-8 is in the middle of a character. */
export const continuesCharacter = (byte = 0): boolean => (byte & 0xc0) === 0x80;

export interface LineFormat {
  readonly encoding: BufferEncoding;
  /** The most bytes in one piece: 4 or more. */
  readonly longest: number;
  /** How many CRs can belong to a line's end. A terminal adds one to a program's own CRLF. */
  readonly returns: 1 | 2;
}

export class LineSplitter {
  readonly #format: LineFormat;
  readonly #emit: (lines: string[]) => void;
  /** Begins with the line that has not ended yet. */
  #held = NOTHING;
  #size = 0;

  constructor(format: LineFormat, emit: (lines: string[]) => void) {
    this.#format = format;
    this.#emit = emit;
  }

  push(bytes: Buffer): void {
    const { encoding, longest, returns } = this.#format;
    const last = bytes.lastIndexOf(LF);
    for (let start = 0, end; start <= last; start = end + 1) {
      if (this.#size === 0 && last - start <= longest) {
        // Decoding many lines at once is several times as fast.
        const text = bytes.toString(encoding, start, last + 1);
        const lineEnd = !text.includes('\r') ? '\n' : returns === 1 ? /\r?\n/ : /\r{0,2}\n/;
        this.#emit(text.split(lineEnd).slice(0, -1));
        break;
      }
      end = bytes.indexOf(LF, start);
      this.#hold(bytes.subarray(start, end));
      this.#endLine();
    }
    this.#hold(bytes.subarray(last + 1));
    const given = this.#pieces(this.#size - returns);
    if (given > 0) this.#size = this.#held.copy(this.#held, 0, given, this.#size);
  }

  /** Gives a last line that has no end. */
  end(): void {
    if (this.#size > 0) this.#endLine();
    this.#held = NOTHING;
  }

  #hold(bytes: Buffer): void {
    const size = this.#size + bytes.length;
    if (size > this.#held.length) {
      const larger = Buffer.allocUnsafe(2 * size);
      this.#held.copy(larger, 0, 0, this.#size);
      this.#held = larger;
    }
    this.#size += bytes.copy(this.#held, this.#size);
  }

  #endLine(): void {
    const earliest = Math.max(0, this.#size - this.#format.returns);
    let end = this.#size;
    while (end > earliest && this.#held[end - 1] === CR) end--;
    this.#size = 0;
    this.#emit([this.#held.toString(this.#format.encoding, this.#pieces(end), end)]);
  }

  /** Gives pieces for as long as the rest up to `end` is too long for one, and tells where that rest begins. */
  #pieces(end: number): number {
    const { encoding, longest } = this.#format;
    let start = 0;
    while (end - start > longest) {
      let cut = start + longest;
      const earliest = encoding === 'utf8' ? cut - 3 : cut;
      while (cut > earliest && continuesCharacter(this.#held[cut])) cut--;
      this.#emit([this.#held.toString(encoding, start, cut)]);
      start = cut;
    }
    return start;
  }
}
