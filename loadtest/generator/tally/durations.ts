import { build, decodeFromCompressedBase64, encodeIntoCompressedBase64 } from 'hdr-histogram-js';

/** An HDR histogram of times. Percentiles cannot be combined, so generators send these instead. */
export class Durations {
  readonly #microseconds;
  /** Encoding takes a millisecond, and a running test is packed each second. */
  #encoded = { count: -1, text: '' };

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
    const { count } = this;
    if (count !== this.#encoded.count)
      this.#encoded = { count, text: encodeIntoCompressedBase64(this.#microseconds) };
    return this.#encoded.text;
  }

  absorb(other: string | Durations): this {
    this.#microseconds.add(
      typeof other === 'string' ? decodeFromCompressedBase64(other) : other.#microseconds,
    );
    return this;
  }
}
