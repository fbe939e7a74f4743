import { sum } from '../lib/stats/median.js';

/** What a baseline or a bare loop reports of one run. */
export interface Sample {
  ops: number[];
  seconds: number;
  longestWaitMs: number;
}

export type Sampler = (ms: number) => Promise<Sample>;

export const rateOf = ({ ops, seconds }: Sample): number => sum(ops) / seconds;
