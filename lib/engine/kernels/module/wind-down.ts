// Ends a turn of threads with roles. One may be inside a step that waits for another role, by any
// means, so those that are between steps take more until all are between steps at once.
import { LIMITS } from '../../../spec/limits.js';
import { PADDING, type Place } from '../../../sync/index.js';
import { unchecked } from '../../../sync/unchecked.js';
import { int32At, type Allocate } from '../kernel.js';

/** Read after each step, so it has a line to itself. */
const PHASE = 0;
const [STOPPING, STOPPED] = [1, 2];

/** Its low byte counts the threads that are stepping, and the rest each time that one has stopped. */
const STEPPING = PADDING / 4;
const ONE_STOP = 1 << 8;
/** How long a step that is not blocked may take: the slowest thread's mean, and more after each try. */
const STEP_US = STEPPING + 1;
const EXTRA_STEPS = STEP_US + 1;
/** Then a word for each role: how many of its threads are stepping. */
const BY_ROLE = EXTRA_STEPS + 1;
const WORDS = BY_ROLE + LIMITS.threads;

/** About what waking a thread takes. */
const LEAST_PAUSE_MS = 0.05;
/** A thread that joins a blocked one of its own role would most likely block too, so it waits longer. */
const PAUSES_FOR_OWN_ROLE = { withNoStep: 16, withNoStop: 4096 };

export const windDownWords = (place: Place): Int32Array => unchecked(int32At(place, WORDS));

export function shareWindDown(allocate: Allocate, threads: number, roles: number): Place {
  const place = allocate(4 * WORDS);
  const words = windDownWords(place);
  words[STEPPING] = threads;
  for (let thread = 0; thread < threads; thread++) words[BY_ROLE + (thread % roles)]!++;
  return place;
}

const stopsIn = (stepping: number): number => stepping >> 8;

function stop(words: Int32Array, role: number): void {
  Atomics.sub(words, BY_ROLE + role, 1);
  if (Atomics.add(words, STEPPING, ONE_STOP - 1) % ONE_STOP === 1) {
    Atomics.store(words, PHASE, STOPPED);
    Atomics.notify(words, PHASE);
  }
  Atomics.notify(words, STEPPING);
}

/**
 * Returns the stops so far once this thread counts as stepping again, or nothing if none is stepping.
 * Its pauses are random and alike for all threads: a fixed order of rejoining can go round for ever.
 */
function rejoin(words: Int32Array, role: number): number | undefined {
  for (let [sinceStop, sinceStep] = [0, 0]; ;) {
    const [before, steps] = [Atomics.load(words, STEPPING), Atomics.load(words, EXTRA_STEPS)];
    const pauseMs = LEAST_PAUSE_MS + Atomics.load(words, STEP_US) / 1000;
    Atomics.wait(words, PHASE, STOPPING, pauseMs * (1 + Math.random()));
    const seen = Atomics.load(words, STEPPING);
    if (seen % ONE_STOP === 0) return undefined;
    sinceStop = stopsIn(seen) === stopsIn(before) ? sinceStop + 1 : 0;
    sinceStep = sinceStop > 0 && Atomics.load(words, EXTRA_STEPS) === steps ? sinceStep + 1 : 0;
    const isNeeded =
      Atomics.load(words, BY_ROLE + role) === 0
        ? sinceStop > 0
        : sinceStep > PAUSES_FOR_OWN_ROLE.withNoStep || sinceStop > PAUSES_FOR_OWN_ROLE.withNoStop;
    if (!isNeeded || Atomics.compareExchange(words, STEPPING, seen, seen + 1) !== seen) continue;
    Atomics.add(words, BY_ROLE + role, 1);
    return stopsIn(seen);
  }
}

/** Returns once every thread is between steps. `stepMs` is how long this thread's steps took. */
export async function windDown(
  words: Int32Array,
  role: number,
  takeStep: () => Promise<void> | undefined,
  stepMs: number,
): Promise<void> {
  Atomics.compareExchange(words, PHASE, 0, STOPPING);
  Atomics.store(words, STEP_US, Math.max(Atomics.load(words, STEP_US), stepMs * 1000));
  for (let tries = 0; ; tries++) {
    stop(words, role);
    const stops = rejoin(words, role);
    if (stops === undefined) return;
    // It may take thousands of steps to free another thread, and one too many can block this one.
    // So it pauses between steps: ever less often in its first try, and more in each later one.
    for (let steps = 1, pausesAt = 1; stopsIn(Atomics.load(words, STEPPING)) === stops; steps++) {
      await takeStep();
      Atomics.add(words, EXTRA_STEPS, 1);
      if (steps < pausesAt) continue;
      const seen = Atomics.load(words, STEPPING);
      if (stopsIn(seen) === stops)
        Atomics.wait(words, STEPPING, seen, stepMs + LEAST_PAUSE_MS * (tries + 1));
      pausesAt = Math.floor(steps * (1 + 32 ** -tries));
    }
    Atomics.add(words, STEP_US, LEAST_PAUSE_MS * 1000);
  }
}
