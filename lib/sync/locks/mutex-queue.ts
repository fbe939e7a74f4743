// How a Mutex's waiters sleep and take turns. The words are described in mutex-words.ts.
import { TimeoutError } from '../errors.js';
import { arrivalStamp, arrivedBefore, now } from '../waiting/clock.js';
import type { Park, Protocol, Waking } from '../waiting/protocol.js';
import { trySoon } from '../waiting/spin.js';
import { Stay } from '../waiting/stay.js';
import type { Manner } from './mutex-back-off.js';
import {
  CALLED,
  FREE,
  NEXT_WAITER,
  LOCKED_BY_ME,
  QUEUE,
  SLEEPERS,
  STATE,
  WAITING,
} from './mutex-words.js';

/** A next waiter that has to sleep leaves the lock idle while it wakes, so only a starved one may. */
const STARVED_AFTER_MS = 1;

/** A next waiter that leaves a free lock untaken for this long is busy or dead, and loses its turn. */
const NEXT_WAITER_PATIENCE_MS = 5;

/** The most that a call costs the others when it goes to a thread that is being terminated. */
const LOOK_AGAIN_MS = 20;

/** The next waiter may come and go unseen by a waiter that sleeps on the word of a free lock. */
const POLL_MS = 1;

/** How long a thread stands aside when there is no queue to join. */
const REST_MS = 0.25;

/** Calls the first in the queue, unless a next waiter or an earlier call's waiter will do so later. */
export function wakeWaiters(words: Int32Array): void {
  Atomics.notify(words, STATE);
  for (;;) {
    const queue = Atomics.load(words, QUEUE);
    if (queue & (NEXT_WAITER | CALLED)) return;
    if (Atomics.compareExchange(words, QUEUE, queue, CALLED) === queue) break;
  }
  if (Atomics.notify(words, QUEUE, 1) > 0) return;
  // Nobody was asleep, but by now somebody may be, having given way to the call.
  if (Atomics.and(words, QUEUE, ~CALLED) & WAITING) Atomics.notify(words, QUEUE, 1);
}

/** Answers a call, and becomes the next waiter unless an older one, other than `lapsed`, is there. */
function claimTurn(words: Int32Array, stamp: number, lapsed: number): number {
  for (;;) {
    const queue = Atomics.load(words, QUEUE);
    const nextWaiter = queue & NEXT_WAITER;
    const isOlder = nextWaiter !== 0 && nextWaiter !== lapsed && arrivedBefore(nextWaiter, stamp);
    const next = (isOlder ? nextWaiter : stamp) | (queue & WAITING);
    if (next === queue || Atomics.compareExchange(words, QUEUE, queue, next) === queue) return next;
  }
}

function resign(words: Int32Array, stamp: number): void {
  for (let queue; ((queue = Atomics.load(words, QUEUE)) & NEXT_WAITER) === stamp;) {
    if (Atomics.compareExchange(words, QUEUE, queue, queue & ~NEXT_WAITER) === queue) return;
  }
}

/** Where to sleep, or undefined if the lock has changed and is worth another look. */
function parkFor(word: Int32Array, ahead: number, isInQueue: boolean): Park | undefined {
  const queue = isInQueue ? Atomics.or(word, QUEUE, WAITING) | WAITING : 0;
  if (isInQueue && ahead && (queue & ~WAITING) !== ahead) return undefined;
  let state = Atomics.load(word, STATE);
  if (state === FREE && !ahead) return undefined;
  if (state !== FREE && !(state & SLEEPERS)) {
    if (Atomics.compareExchange(word, STATE, state, state | SLEEPERS) !== state) return undefined;
    state |= SLEEPERS;
  }
  const isFree = state === FREE;
  return isInQueue
    ? {
        word,
        index: QUEUE,
        expected: queue,
        maxMs: isFree ? NEXT_WAITER_PATIENCE_MS : LOOK_AGAIN_MS,
      }
    : { word, index: STATE, expected: state, maxMs: isFree ? POLL_MS : LOOK_AGAIN_MS };
}

/** An async waiter stays out of the queue: its event loop may be too busy to answer a call. */
export function* acquire(words: Int32Array, manner: Manner | 'async'): Protocol<void> {
  const isAsync = manner === 'async';
  const arrivedAt = now();
  const stamp = arrivalStamp(arrivedAt);
  // Others may be asleep behind this thread, so it takes the lock with SLEEPERS set.
  const mine = LOCKED_BY_ME | SLEEPERS;
  const take = (): boolean => Atomics.compareExchange(words, STATE, FREE, mine) === FREE;
  const stay = isAsync ? new Stay() : undefined;
  let waking: Waking = 'not-equal';
  let ahead = 0;
  try {
    if (manner === 'stand-aside') {
      const expected = Atomics.or(words, QUEUE, WAITING) | WAITING;
      const maxMs = expected !== WAITING ? NEXT_WAITER_PATIENCE_MS : REST_MS;
      waking = yield { word: words, index: QUEUE, expected, maxMs };
    }
    for (let isStarved = false; ; isStarved = now() - arrivedAt >= STARVED_AFTER_MS) {
      const hasLapsed = waking === 'timed-out' && Atomics.load(words, STATE) === FREE;
      const claims = isStarved || (waking !== 'not-equal' && !isAsync);
      const queue = claims
        ? claimTurn(words, stamp, hasLapsed ? ahead & NEXT_WAITER : 0)
        : Atomics.load(words, QUEUE);
      const isNextWaiter = claims && (queue & NEXT_WAITER) === stamp;
      ahead = isNextWaiter ? 0 : queue & (isAsync ? NEXT_WAITER : NEXT_WAITER | CALLED);
      if (!ahead && (take() || (isNextWaiter && trySoon(take)))) {
        if (isStarved || isNextWaiter) resign(words, stamp);
        return;
      }
      if (isNextWaiter && !isStarved) resign(words, stamp);
      const park = parkFor(words, ahead, !isAsync && !(isNextWaiter && isStarved));
      if (park && stay && isNextWaiter) {
        waking = yield* stay.sleep(park);
        if ((Atomics.load(words, QUEUE) & NEXT_WAITER) !== stamp) stay.missedTurn();
      } else waking = park ? yield park : 'not-equal';
    }
  } catch (reason) {
    resign(words, stamp);
    // A free lock is never refused, whoever's turn it is.
    if (reason instanceof TimeoutError && take()) return;
    // Others may have given way to this thread, or be counting on it to set SLEEPERS.
    wakeWaiters(words);
    throw reason;
  }
}
