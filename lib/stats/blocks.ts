// How a comparison's rounds are cut into blocks, each of which has its own threads and memory.

/** It takes this many to show a lead by its sign alone: all 8 agree by chance once in 128. */
export const LEAST_BLOCKS = 8;
const ROUNDS_IN_A_BLOCK = 8;

/** For a fixed number of rounds. */
export const blockCount = (rounds: number): number =>
  Math.max(Math.min(rounds, LEAST_BLOCKS), Math.floor(rounds / ROUNDS_IN_A_BLOCK));

/** `count` runs of neighbours, as equal in length as can be. */
export function cutInto<T>(rounds: readonly T[], count: number): T[][] {
  const edge = (part: number): number => Math.round((part * rounds.length) / count);
  return Array.from({ length: count }, (_, part) => rounds.slice(edge(part), edge(part + 1)));
}
