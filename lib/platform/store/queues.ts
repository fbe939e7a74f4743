import { PREFIX } from '../redis/script.js';

export const QUEUE_PREFIX = `${PREFIX}:queue`;

/** Jobs that any worker may take. */
export const SHARED_QUEUE = 'jobs';

/** BullMQ refuses some characters in a name, and a host may be called anything. */
export const queueOf = (host: string | undefined): string =>
  host === undefined ? SHARED_QUEUE : `host-${Buffer.from(host).toString('base64url')}`;

/** What BullMQ carries. This is a stored format: later releases must go on reading it. */
export interface Task {
  id: string;
  isSmall?: true;
  /** Small jobs that travel with that one. */
  companions?: string[];
  /** It generates load, and so needs no cores. */
  isLoad?: true;
  /** Its job has keys in the Redis that it counts in, to be removed once it has ended. */
  usesRedis?: true;
  /** Such a job's shards share a key by this name, which is new each time that they are sent. */
  heat?: string;
  /** A shard, or one host's run of a comparison. Without it, the whole job. */
  part?: { index: number; count: number };
  /** The parent of those parts, which puts their results together. */
  merges?: true;
}
