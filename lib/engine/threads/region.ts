import { PADDING, type Place } from '../../sync/index.js';

/** The part of the pool's memory that one job has to itself, laid out afresh for each run. */
export class Region {
  /** Enough for the widest stride on the most threads, and for a lesson's list. */
  static readonly BYTES = 4 << 20;
  #used = 0;

  constructor(readonly place: Place) {}

  readonly allocate = (bytes: number): Place => {
    const free = Region.BYTES - this.#used;
    if (!(bytes > 0 && bytes <= free))
      throw new RangeError(`allocate needs 1 to ${free} bytes, not ${bytes}`);
    const byteOffset = this.place.byteOffset + this.#used;
    this.#used += Math.ceil(bytes / PADDING) * PADDING;
    return { memory: this.place.memory, byteOffset };
  };

  clear(): void {
    new Uint8Array(this.place.memory.buffer, this.place.byteOffset, this.#used).fill(0);
    this.#used = 0;
  }
}
