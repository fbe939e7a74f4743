import { median } from './median.js';

/** A stretch of rounds at another level than the rest. `from` and `to` are its first and last. */
export interface LevelStep {
  from: number;
  to: number;
  inside: number;
  outside: number;
}

/** A new address or compilation moves a rate by less than this. */
const STEP = 1.3;

/** A shorter stretch is a hiccup, which medians shrug off. */
const LEAST_SHARE = 0.1;
const LEAST_ROUNDS = 4;

/** Rounds that merely scatter widely have no levels to step between. */
const LEAST_DEVIATIONS = 5;

const deviationOf = (logs: number[]): number =>
  median(logs.slice(1).map((value, at) => Math.abs(value - logs[at]!)));

/** The longest stretch that lies a step from the level of most rounds. Null rounds are passed over. */
export function findStep(rates: readonly (number | null)[]): LevelStep | undefined {
  const rounds = [...rates.keys()].filter((round) => rates[round] !== null);
  const least = Math.max(LEAST_ROUNDS, Math.ceil(rounds.length * LEAST_SHARE));
  if (rounds.length < 2 * least) return undefined;
  const logs = rounds.map((round) => Math.log(rates[round]!));
  // One odd round neither makes a stretch nor ends it.
  const smooth = logs.map((_, at) => {
    const first = Math.max(0, Math.min(at - 1, logs.length - 3));
    return median(logs.slice(first, first + 3));
  });
  // A value of the series, since the middle of two equal halves would be a step from neither.
  const level = smooth.toSorted((a, b) => a - b)[smooth.length >> 1]!;
  const gap = Math.max(Math.log(STEP), LEAST_DEVIATIONS * deviationOf(logs));
  const sides = smooth.map((log) => (Math.abs(log - level) > gap ? Math.sign(log - level) : 0));

  let longest = { start: 0, length: 0 };
  for (let start = 0, at = 0; at < sides.length; at++) {
    if (sides[at] !== sides[start]) start = at;
    if (sides[at] !== 0 && at - start >= longest.length)
      longest = { start, length: at - start + 1 };
  }
  if (longest.length < least) return undefined;
  const { start, length } = longest;
  return {
    from: rounds[start]!,
    to: rounds[start + length - 1]!,
    inside: Math.exp(median(logs.slice(start, start + length))),
    outside: Math.exp(median(logs.toSpliced(start, length))),
  };
}
