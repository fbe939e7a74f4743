import { ALPHA, median, sum, type Estimate } from './median.js';
import { studentLimit, studentTails } from './student.js';

export type Rounds = readonly (number | null)[];

export const blockCount = (rounds: number): number =>
  Math.max(Math.min(rounds, 8), Math.floor(rounds / 8));

export function inBlocks<T>(rounds: readonly T[]): T[][] {
  const count = blockCount(rounds.length);
  const edge = (block: number): number => Math.round((block * rounds.length) / count);
  return Array.from({ length: count }, (_, block) => rounds.slice(edge(block), edge(block + 1)));
}

export const present = (rounds: Rounds): number[] => rounds.filter((value) => value !== null);

export function estimateLevel(logs: Rounds): Estimate & { p: number } {
  const centre = median(present(logs));
  const units = inBlocks(logs)
    .map(present)
    .filter((block) => block.length > 0)
    .map(median);
  const freedom = Math.max(1, units.length - 1);
  const error =
    2 * Math.sqrt(sum(units.map((unit) => (unit - centre) ** 2)) / freedom / units.length);
  const half = studentLimit(ALPHA, freedom) * error;
  return {
    median: centre,
    low: centre - half,
    high: centre + half,
    p: centre === 0 ? 1 : studentTails(centre / error, freedom),
  };
}

export function estimateRate(rates: Rounds): Estimate {
  const { low, high } = estimateLevel(rates.map((rate) => rate && Math.log(rate)));
  return { median: median(present(rates)), low: Math.exp(low), high: Math.exp(high) };
}

export const hasEnough = (rounds: Rounds): boolean => present(rounds).length > rounds.length / 2;
