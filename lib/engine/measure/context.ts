import type { SampledVariant } from '../../result/figures.js';
import type { Progress } from '../../result/job.js';
import type { Host } from '../../result/results.js';
import type { Team } from '../threads/team.js';
import type { Shard } from './workload.js';

/** What every kind of job is run with. */
export interface JobContext {
  team: Team;
  host: Host;
  shard: Shard;
  /** Counts from 1. */
  attempt: number;
  /** When the job's time limit strikes, by `performance.now`. */
  endsAt: number;
  /** Asked after each block of a comparison that has no fixed number of rounds. */
  isSettled: (variants: SampledVariant[], blocks: number) => boolean;
  /** Called between runs, while no clock is running. */
  onProgress: (progress: Progress) => void;
}
