import { build, decodeFromCompressedBase64, encodeIntoCompressedBase64 } from 'hdr-histogram-js';

/** An HDR histogram of times. Percentiles cannot be combined, so generators send these instead. */
export class Durations {
  readonly #microseconds;

  constructor(digits: 2 | 3) {
    this.#microseconds = build({ numberOfSignificantValueDigits: digits });
  }

  get count(): number {
    return this.#microseconds.totalCount;
  }

  add(ms: number): void {
    this.#microseconds.recordValue(Math.max(0, Math.round(ms * 1000)));
  }

  msAt(percent: number): number {
    return this.#microseconds.getValueAtPercentile(percent) / 1000;
  }

  encode(): string {
    return encodeIntoCompressedBase64(this.#microseconds);
  }

  absorb(encoded: string): this {
    this.#microseconds.add(decodeFromCompressedBase64(encoded));
    return this;
  }
}
