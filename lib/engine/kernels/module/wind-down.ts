// Ends a turn of threads with roles. One may be inside a step that waits for another role, by any
// means, so those that are between steps take more until all are between steps at once.
import { PADDING, type Place } from '../../../sync/index.js';
import { unchecked } from '../../../sync/unchecked.js';
import { int32At, type Allocate } from '../kernel.js';

/** Read after each step, so it has a line to itself. */
const PHASE = 0;
const [STOPPING, STOPPED] = [1, 2];

/** Its low byte counts the threads that are stepping, and the rest each time that one has stopped. */
const STEPPING = PADDING / 8;
const ONE_STOP = 1 << 8;

/** About what waking a thread takes. */
const LEAST_PAUSE_MS = 0.05;

export const windDownWords = (place: Place): Int32Array => unchecked(int32At(place, STEPPING + 1));

export function shareWindDown(allocate: Allocate, threads: number): Place {
  const place = allocate(PADDING);
  windDownWords(place)[STEPPING] = threads;
  return place;
}

/** Counts this thread as stepping again, unless none is. Returns the stops so far. */
function rejoin(words: Int32Array): number | undefined {
  for (;;) {
    const seen = Atomics.load(words, STEPPING);
    if (seen % ONE_STOP === 0) return undefined;
    if (Atomics.compareExchange(words, STEPPING, seen, seen + 1) === seen) return seen >> 8;
  }
}

/** Returns once every thread is between steps. `stepMs` is how long this thread's steps took. */
export async function windDown(
  words: Int32Array,
  takeStep: () => Promise<void> | undefined,
  stepMs: number,
): Promise<void> {
  Atomics.compareExchange(words, PHASE, 0, STOPPING);
  // The pauses grow and are random, so that threads cannot keep restarting each other.
  for (let pauseMs = LEAST_PAUSE_MS + stepMs; ; pauseMs *= 2) {
    if (Atomics.add(words, STEPPING, ONE_STOP - 1) % ONE_STOP === 1) {
      Atomics.store(words, PHASE, STOPPED);
      Atomics.notify(words, PHASE);
    }
    Atomics.wait(words, PHASE, STOPPING, pauseMs * (1 + Math.random()));
    const stops = rejoin(words);
    if (stops === undefined) return;
    do await takeStep();
    while (Atomics.load(words, STEPPING) >> 8 === stops);
  }
}
