import type { RedisOptions } from 'ioredis';
import type { RedisServer } from '../../../result/results.js';

/** The Redis to count in, from the settings. It may hold a password, so no result or error has it. */
export interface RedisTarget {
  url?: string;
  options: RedisOptions;
  from: RedisServer['from'];
}

/** One try of a job, as far as Redis goes. */
export interface RedisJob {
  target: RedisTarget;
  /** All of its keys have this in their names. */
  id: string;
  /** The keys outlive this by a little, and then expire. */
  timeoutMs: number;
  /** Stops the job in the middle of a run. */
  fail: (reason: Error) => void;
  /** For a shard: the name that it shares with those that it runs beside, and its place among them. */
  shard?: { name: string; index: number; count: number };
  /** The `run_id` of the Redis that holds the queue. */
  queueServerId?: string;
}

export interface RedisRoute {
  target: RedisTarget;
  key: string;
  lockKey: string;
  /** When the shards start together, on this machine's clock. */
  startsAt?: number;
}
