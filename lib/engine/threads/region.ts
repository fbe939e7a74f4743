import { PADDING, type Place } from '../../sync/index.js';

/** Enough for the widest stride on the most threads, and for a lesson's list. */
export const USABLE_BYTES = 4 << 20;

/** The usable part starts anywhere in this much: on one of 8,192 pairs of lines, in 256 pages. */
const PLAY_BYTES = 1 << 20;

/** The part of the pool's memory that one job has to itself, laid out afresh for each run. */
export class Region {
  static readonly BYTES = USABLE_BYTES + PLAY_BYTES;
  #start: number;
  #used = 0;

  constructor(readonly place: Place) {
    this.#start = place.byteOffset;
  }

  readonly allocate = (bytes: number): Place => {
    const free = USABLE_BYTES - this.#used;
    if (!(bytes > 0 && bytes <= free))
      throw new RangeError(`allocate needs 1 to ${free} bytes, not ${bytes}`);
    const byteOffset = this.#start + this.#used;
    this.#used += Math.ceil(bytes / PADDING) * PADDING;
    return { memory: this.place.memory, byteOffset };
  };

  clear(): void {
    new Uint8Array(this.place.memory.buffer, this.#start, this.#used).fill(0);
    this.#used = 0;
  }

  /** A line's address decides which part of the shared cache keeps it, and so how far it travels. */
  move(): void {
    this.clear();
    const step = Math.floor((Math.random() * PLAY_BYTES) / PADDING);
    this.#start = this.place.byteOffset + step * PADDING;
  }
}
