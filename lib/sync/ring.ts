import { PADDING, type Place } from './memory.js';

/** Receivers write the head and senders the tail, so each has a line of its own. */
const HEAD = 0;
const TAIL = PADDING / 4;
const SLOTS_OFFSET = 2 * PADDING;

/** A slot is a 32-bit stamp, 4 spare bytes and a 64-bit float, always within one cache line. */
const SLOT_BYTES = 16;

export const FULL = 0;
export const SENT = 1;
export const CLOSED = 2;

/**
 * A bounded queue for many senders and receivers that never blocks, after Dmitry Vyukov's design.
 *
 * A position is a slot's index in the low bits, then the closed bit (tail only), then a lap count
 * that wraps. A slot's stamp is the lap in which it may next be written, plus 1 once it has been.
 */
export class Ring {
  readonly #ends: Int32Array;
  readonly #stamps: Int32Array;
  readonly #values: Float64Array;
  readonly #lastIndex: number;
  readonly #closedBit: number;

  constructor(capacity: number, { memory, byteOffset }: Place) {
    this.#ends = new Int32Array(memory.buffer, byteOffset, TAIL + 1);
    this.#stamps = new Int32Array(memory.buffer, byteOffset + SLOTS_OFFSET, capacity * 4);
    this.#values = new Float64Array(memory.buffer, byteOffset + SLOTS_OFFSET, capacity * 2);
    this.#lastIndex = capacity - 1;
    this.#closedBit = 1 << (32 - Math.clz32(capacity));
  }

  static bytesFor(capacity: number): number {
    return SLOTS_OFFSET + capacity * SLOT_BYTES;
  }

  get isClosed(): boolean {
    return (Atomics.load(this.#ends, TAIL) & this.#closedBit) !== 0;
  }

  /** Closed, and every value that was sent has been taken. */
  get isDrained(): boolean {
    return Atomics.load(this.#ends, TAIL) === (Atomics.load(this.#ends, HEAD) | this.#closedBit);
  }

  /** Returns false if it was closed already. */
  close(): boolean {
    return !(Atomics.or(this.#ends, TAIL, this.#closedBit) & this.#closedBit);
  }

  push(value: number): typeof FULL | typeof SENT | typeof CLOSED {
    // A plain read is only a guess, which the swap or the atomic load below confirms.
    let tail = this.#ends[TAIL]!;
    for (;;) {
      if (tail & this.#closedBit) return CLOSED;
      const index = tail & (this.#closedBit - 1);
      const lap = tail - index;
      const isWritable = Atomics.load(this.#stamps, index * 4) === lap;
      const found = isWritable
        ? Atomics.compareExchange(this.#ends, TAIL, tail, this.#after(lap, index))
        : Atomics.load(this.#ends, TAIL);
      if (found === tail) {
        if (!isWritable) return FULL;
        this.#values[index * 2 + 1] = value;
        Atomics.store(this.#stamps, index * 4, lap + 1);
        return SENT;
      }
      tail = found;
    }
  }

  shift(): number | undefined {
    let head = this.#ends[HEAD]!;
    for (;;) {
      const index = head & (this.#closedBit - 1);
      const lap = head - index;
      const isReadable = Atomics.load(this.#stamps, index * 4) === lap + 1;
      const found = isReadable
        ? Atomics.compareExchange(this.#ends, HEAD, head, this.#after(lap, index))
        : Atomics.load(this.#ends, HEAD);
      if (found === head) {
        if (!isReadable) return undefined;
        const value = this.#values[index * 2 + 1];
        Atomics.store(this.#stamps, index * 4, this.#after(lap, this.#lastIndex));
        return value;
      }
      head = found;
    }
  }

  #after(lap: number, index: number): number {
    return (index === this.#lastIndex ? lap + 2 * this.#closedBit : lap + index + 1) | 0;
  }
}
