// How often may a thread look at its CPU clock? Short slices find more clean time, and cost more.

/** A slice is this many times as long as the usual look, which so costs 0.5%. */
const SLICE_PER_LOOK = 200;
const SHORTEST_SLICE_MS = 0.3;

/** Looks slow down as caches go cold, which must not stretch a slice past a scheduler's turn. */
const LONGEST_IN_SHORTEST = 4;

/** The usual look is a running mean of about this many. */
const REMEMBERED_LOOKS = 16;

export class LookPace {
  #fastestMs = Infinity;
  #usualMs = 0;

  /** On a shared host the mean look takes two or three times as long as the fastest. */
  note(lookMs: number): void {
    this.#fastestMs = Math.min(this.#fastestMs, lookMs);
    const countedMs = Math.min(lookMs, this.#fastestMs * REMEMBERED_LOOKS);
    this.#usualMs += (countedMs - this.#usualMs) / REMEMBERED_LOOKS;
  }

  get #shortestMs(): number {
    return Math.max(SHORTEST_SLICE_MS, this.#fastestMs * SLICE_PER_LOOK);
  }

  get longestMs(): number {
    return this.#shortestMs * LONGEST_IN_SHORTEST;
  }

  get usualMs(): number {
    return Math.min(Math.max(this.#usualMs * SLICE_PER_LOOK, this.#shortestMs), this.longestMs);
  }
}
