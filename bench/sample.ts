import { sum } from '../lib/stats/median.js';

/** What a baseline or a bare loop reports of one run. */
export interface LoopSample {
  ops: number[];
  seconds: number;
  longestWaitMs: number;
}

export type Sampler = (ms: number) => Promise<LoopSample>;

export const rateOf = ({ ops, seconds }: LoopSample): number => sum(ops) / seconds;
