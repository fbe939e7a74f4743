/** What one job may ask for. A request past any of these is refused before anything runs. */
export const LIMITS = {
  threads: 64,
  tasks: 1_000_000,
  /** tasks × ops */
  counterWork: 100_000_000_000,
  sumLimit: 1_000_000_000_000,
  /** Leaves room in 64 bits for the most that a job can add. */
  counterStart: 2n ** 62n,
  stride: 4096,
  /** Of `workNs` and of `holdNs`. A turn of 5 ms still holds some operations. */
  workNs: 1_000_000,
  cells: 4096,
  /** All of a job's cells, with their padding. */
  cellBytes: 3 << 20,
  durationMs: 120_000,
  timeoutMs: 3_600_000,
  delayMs: 7 * 24 * 3_600_000,
  shards: 64,
  variants: 16,
  /** variants × the levels of a `workSweep` */
  sweptVariants: 64,
  rounds: 1000,
  /** A lesson's trials, and the rounds of the latency matrix. */
  repeats: 100,
  clients: 10_000,
  /** Connections to Redis or to an owner, all shards together. */
  remoteClients: 256,
  batch: 10_000,
  /** A pipeline's clients × batch. Redis does this many in about 20 ms, which the queue may wait for. */
  redisInFlight: 10_000,
  /** The adds that a job with `ops` sends to Redis. A flush is one. */
  redisAdds: 10_000_000,
  keys: 1024,
  pauseMs: 100,
  lessonThreads: 8,
  bodyBytes: 64 * 1024,
  waitSeconds: 300,
  pageSize: 100,
  schedules: 100,
  leastEveryMs: 100,
  loadShards: 16,
  /** Requests a second, all shards together. */
  loadRate: 10_000,
  /** Leaves time within `timeoutMs` for the last answers. */
  loadSeconds: 3000,
  /** Load jobs that have not ended. They run one at a time. */
  openLoads: 8,
  /** Ended load jobs, which are kept apart from the jobs that they made. */
  keptLoads: 100,
  /** Runs of one job, whether a thread failed or a worker was lost. */
  attempts: 3,
} as const;
