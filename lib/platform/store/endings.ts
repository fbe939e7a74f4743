// How a job's ending is written, and how the other processes hear of it.
import type { Redis } from 'ioredis';
import type { JobError } from '../../result/job.js';
import type { Result } from '../../result/results.js';
import type { RedisLink } from '../redis/link.js';
import { defineScript } from '../redis/script.js';
import { resultField } from './job-record.js';
import { END, KEYS } from './job-scripts.js';
import type { TaskLock } from './task-locks.js';

export const CHANNELS = {
  /** A line for each job: its id, a space, and its record. */
  ended: 'ended',
  /** The id of a job that must not run on. */
  stop: 'stop',
};

export type Ending =
  | { state: 'completed'; result: Result }
  | { state: 'failed'; error: JobError }
  | { state: 'cancelled' };

export interface JobEnding {
  id: string;
  ending: Ending;
  /** The run that it comes from, since a shared try is not counted as it begins. */
  run?: { attempt: number; sinceStartMs: number };
}

/** Returns the ids of the jobs that had not ended before, or null if the lock is not the caller's. */
export type WriteEndings = (
  lock: TaskLock | undefined,
  jobs: JobEnding[],
) => Promise<string[] | null>;

function fieldOf(ending: Ending): [name: string, value: string] {
  if (ending.state === 'completed') return resultField(ending.result);
  return ending.state === 'failed' ? ['error', JSON.stringify(ending.error)] : ['', ''];
}

export function endingsOn(link: RedisLink): WriteEndings {
  const end = defineScript<string[] | null>(link.redis, 'endJobs', END);
  const channels = [link.channel(CHANNELS.ended), link.channel(CHANNELS.stop)];
  return (lock, jobs) => {
    const fields = jobs.flatMap(({ id, ending, run }) => [
      id,
      ending.state,
      ...fieldOf(ending),
      ...(run ? [Math.round(run.sinceStartMs), run.attempt] : ['', '']),
    ]);
    return end(lock?.key ?? '', lock?.token ?? '', channels, fields);
  };
}

/** Those of `ids` that have ended or are gone: for catching up with messages that were missed. */
export async function closedAmong(redis: Redis, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const scores = await redis.zmscore(KEYS.open, ids);
  return ids.filter((_, index) => scores[index] === null);
}
