/** A part of the ring. `turn` counts every byte given out before it, which tells when it is overwritten. */
export interface Slot {
  start: number;
  end: number;
  turn: number;
}

/** One buffer that is given out front to back, over and over, so that a kernel's gigabyte is never collected. */
export class Ring {
  readonly bytes: Buffer;
  #turn = 0;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size);
  }

  /** The byte after the slot is spare. */
  take(length: number): Slot {
    const size = this.bytes.length;
    if (!(length < size)) throw new RangeError('The object is larger than the ring.');
    if ((this.#turn % size) + length >= size) this.#turn += size - (this.#turn % size);
    const start = this.#turn % size;
    const slot = { start, end: start + length, turn: this.#turn };
    this.#turn += length + 1;
    return slot;
  }

  /** Whether a slot is intact, and will be after this many more bytes are taken. */
  holds({ turn }: Slot, more = 0): boolean {
    return this.#turn + more - turn <= this.bytes.length;
  }
}
