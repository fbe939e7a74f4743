// How often may a thread read its CPU clock? Short slices find more clean time, and cost more.

/** A slice is this many times as long as the usual reading, which so costs 0.5%. */
const SLICE_PER_READING = 200;
const SHORTEST_SLICE_MS = 0.3;

/** Readings slow down as caches go cold, so a long slice would breed a longer one. */
const LONGEST_IN_SHORTEST = 4;

/** The usual reading is a running mean of about this many. */
const REMEMBERED_READINGS = 16;

/**
 * Beside other work a thread runs in turns of 3 or 4 ms, and only a slice that fits in one can be
 * clean. So a loss as long as a turn limits the next slices, whatever a reading costs.
 */
const LOST_TURN_MS = 1;
const SLICE_IN_A_TURN_MS = 0.75;
const SLICES_AFTER_A_LOST_TURN = 16;

export class ReadingPace {
  #fastestMs = Infinity;
  #usualMs = 0;
  #shortSlicesLeft = 0;

  /** On a shared host the mean reading takes two or three times as long as the fastest. */
  note(readingMs: number): void {
    this.#fastestMs = Math.min(this.#fastestMs, readingMs);
    const countedMs = Math.min(readingMs, this.#fastestMs * REMEMBERED_READINGS);
    this.#usualMs += (countedMs - this.#usualMs) / REMEMBERED_READINGS;
  }

  /** Call it once for each slice. */
  noteLoss(lostMs: number): void {
    if (lostMs >= LOST_TURN_MS) this.#shortSlicesLeft = SLICES_AFTER_A_LOST_TURN;
    else if (this.#shortSlicesLeft > 0) this.#shortSlicesLeft--;
  }

  get #shortestMs(): number {
    return Math.max(SHORTEST_SLICE_MS, this.#fastestMs * SLICE_PER_READING);
  }

  get #limitMs(): number {
    return this.#shortSlicesLeft > 0 ? SLICE_IN_A_TURN_MS : Infinity;
  }

  /** For a reading that takes more system calls. */
  get longestMs(): number {
    return Math.min(this.#shortestMs * LONGEST_IN_SHORTEST, this.#limitMs * 2);
  }

  get usualMs(): number {
    const pacedMs = Math.max(this.#usualMs * SLICE_PER_READING, this.#shortestMs);
    return Math.min(pacedMs, this.longestMs, this.#limitMs);
  }
}
