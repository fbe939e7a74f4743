// How often may a thread look at its CPU clock? Short slices find more clean time, and cost more.

/** A slice is this many times as long as the usual look, which so costs 0.5%. */
const SLICE_PER_LOOK = 200;
const SHORTEST_SLICE_MS = 0.3;

/** Looks slow down as caches go cold, so a long slice would breed a longer one. */
const LONGEST_IN_SHORTEST = 4;

/** The usual look is a running mean of about this many. */
const REMEMBERED_LOOKS = 16;

/**
 * Beside other work a thread runs in turns of 3 or 4 ms, and only a slice that fits in one can be
 * clean. So a loss as long as a turn limits the next slices, whatever a look costs.
 */
const LOST_TURN_MS = 1;
const SLICE_IN_A_TURN_MS = 0.75;
const SLICES_AFTER_A_LOST_TURN = 16;

export class LookPace {
  #fastestMs = Infinity;
  #usualMs = 0;
  #shortSlicesLeft = 0;

  /** On a shared host the mean look takes two or three times as long as the fastest. */
  note(lookMs: number): void {
    this.#fastestMs = Math.min(this.#fastestMs, lookMs);
    const countedMs = Math.min(lookMs, this.#fastestMs * REMEMBERED_LOOKS);
    this.#usualMs += (countedMs - this.#usualMs) / REMEMBERED_LOOKS;
  }

  /** Call it once for each slice. */
  noteLoss(lostMs: number): void {
    if (lostMs >= LOST_TURN_MS) this.#shortSlicesLeft = SLICES_AFTER_A_LOST_TURN;
    else if (this.#shortSlicesLeft > 0) this.#shortSlicesLeft--;
  }

  get #shortestMs(): number {
    return Math.max(SHORTEST_SLICE_MS, this.#fastestMs * SLICE_PER_LOOK);
  }

  get #limitMs(): number {
    return this.#shortSlicesLeft > 0 ? SLICE_IN_A_TURN_MS : Infinity;
  }

  /** For a look that takes more system calls. */
  get longestMs(): number {
    return Math.min(this.#shortestMs * LONGEST_IN_SHORTEST, this.#limitMs * 2);
  }

  get usualMs(): number {
    const pacedMs = Math.max(this.#usualMs * SLICE_PER_LOOK, this.#shortestMs);
    return Math.min(pacedMs, this.longestMs, this.#limitMs);
  }
}
