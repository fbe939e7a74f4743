/** Sleep while `word[index]` is `expected`, for at most `maxMs`. `isBlocking` binds an async call too. */
export type Park = { index: number; maxMs?: number; isBlocking?: boolean } & (
  { word: Int32Array; expected: number } | { word: BigInt64Array; expected: bigint }
);

/** How a sleep ended, in the words of `Atomics.wait`. */
export type Waking = 'ok' | 'not-equal' | 'timed-out';

/**
 * The slow path of a primitive, written once for both its blocking call and its async version.
 * It yields whenever it has to sleep, may be resumed for no reason, and gets a last look after
 * every sleep. A `TimeoutError` or a signal's reason is thrown into it at the `yield`.
 */
export type Protocol<T> = Generator<Park, T, Waking>;

/** No sleep is for good, since the thread that owes the wake-up may die before it sends it. */
const LONGEST_SLEEP_MS = 1000;

/** The overloads of `Atomics.wait` do not take a union. */
export function waitArguments(park: Park, leftMs: number): [Int32Array, number, number, number] {
  const ms = Math.min(leftMs, park.maxMs ?? LONGEST_SLEEP_MS);
  return [park.word as Int32Array, park.index, park.expected as number, ms];
}
