import { z } from 'zod';
import type { WorkloadSpec } from '../spec/spec.js';
import { LoadReportSchema } from './load-report.js';
import {
  AdviceSchema,
  AnswerSchema,
  GapSchema,
  LatencySchema,
  PairSchema,
  RedisServerSchema,
  RESULT_VERSION,
  RungSchema,
  ShapeSchema,
  StalenessSchema,
  WarningSchema,
} from './parts.js';

const version = z.literal(RESULT_VERSION);
const total = z.string().describe('A whole number, in decimal.');
const rate = z.number().describe('Operations a second, all threads together.');
const cpu = z.int().nullable().describe('The core that the thread was pinned to, or null.');

const cleanShare = z
  .number()
  .nullable()
  .optional()
  .describe(
    'The part of the time in which every thread had its core; null if that cannot be seen.',
  );

export const HostSchema = z.object({
  name: z.string(),
  cpu: z.string(),
  cores: z.int().describe('Cores that this process may use.'),
  quota: z.number().nullable().describe("The cgroup's CPU limit in cores, or null."),
  cacheLineBytes: z.int().nullable(),
  platform: z.string(),
  node: z.string(),
});

const common = { version, warnings: z.array(WarningSchema), host: HostSchema };

export const ThreadSchema = z.object({
  thread: z.int(),
  cpu,
  ops: z.number(),
  opsPerSecond: z.number().describe('This thread alone, from its own start to its own end.'),
  cleanOpsPerSecond: z
    .number()
    .optional()
    .describe("Its part of the run's clean rate, if there is one."),
  cpuShare: z.number().nullable().describe('The part of that time in which it was on a core.'),
  asleepShare: z.number().optional().describe('The part in which it slept on a lock.'),
  startMs: z.number().describe("Counted from the result's startedAt."),
  endMs: z.number(),
  offset: z.int().nullable().describe("Its cell's distance in bytes from a 128-byte boundary."),
  shard: z.int().optional(),
  host: z.string().optional(),
});

const CoreSchema = z.object({
  cpu,
  opsPerSecond: z.number().describe('Operations a second on this core alone.'),
});

export const RunResultSchema = z.object({
  ...common,
  kind: z.literal('run'),
  total,
  expected: total,
  exact: z.boolean(),
  ops: z.number().describe('Operations attempted, by all threads.'),
  startedAt: z.number().describe('Milliseconds since 1970, when the first thread started.'),
  elapsedMs: z.number().describe('From the first start to the last end.'),
  opsPerSecond: rate,
  cleanShare,
  cleanOpsPerSecond: z
    .number()
    .nullable()
    .optional()
    .describe('The rate in that part of the time; null if there was too little of it.'),
  overlap: z
    .number()
    .describe('The part of elapsedMs in which every thread had started and none had ended.'),
  threads: z.array(ThreadSchema),
  lost: total.optional().describe('racy and get-set: updates that were overwritten.'),
  retries: z.number().optional().describe('cas, watch and lock: tries that had to be repeated.'),
  staleness: StalenessSchema.optional(),
  redis: RedisServerSchema.extend({
    strategy: z.string(),
    clients: z.int(),
  }).optional(),
  reads: z.number().optional(),
  writes: z.number().optional(),
  shape: ShapeSchema.optional(),
  hosts: z
    .array(
      z.object({
        host: z.string(),
        shards: z.int(),
        ops: z.number(),
        opsPerSecond: rate,
        cores: z.array(CoreSchema),
      }),
    )
    .optional()
    .describe("Shards: each host's rate while it was running them."),
});

const interval = { low: z.number(), high: z.number() };

export const VariantResultSchema = z.object({
  name: z.string(),
  series: z.string().optional().describe('A sweep of workNs: its name without the level.'),
  spec: z.looseObject({
    kind: z.string(),
    strategy: z.string(),
    threads: z.int(),
  }) as unknown as z.ZodType<WorkloadSpec>,
  median: rate.describe('Operations a second, all threads together: the median of its blocks.'),
  ...interval,
  samples: z.array(rate).describe('One for each round, in round order, from its clean time.'),
  times: z
    .array(z.tuple([z.number(), z.number()]))
    .describe("Each sample's start and end, in milliseconds from the start of the comparison."),
  cores: z.array(CoreSchema),
  offsets: z
    .array(z.int().nullable())
    .describe("Each thread's cell, in bytes from a 128-byte boundary."),
  ops: z.number().describe('In all its rounds, those that were retried included.'),
  lostShare: z
    .number()
    .describe('The part of its updates that was lost; 0 but for racy, get-set and a wrongTotal.'),
  checked: z.boolean().optional().describe('A module: whether it has a total to check.'),
  wrongTotal: z
    .object({ total, expected: total })
    .optional()
    .describe('A module: the first total that was wrong.'),
  roles: z
    .array(
      z.object({
        name: z.string(),
        threads: z.int(),
        opsPerSecond: z.number(),
        emptyShare: z.number().describe('The part of its steps that returned undefined or null.'),
      }),
    )
    .optional()
    .describe("A module: each role's part of the median, in steps a second."),
  emptyRate: rate.optional().describe('A very fast module: the rate of steps that do nothing.'),
  retriesPerOp: z.number().optional().describe('cas, watch and lock: repeated tries for each add.'),
  staleness: StalenessSchema.optional(),
  cpuShare: z
    .number()
    .optional()
    .describe('The part of its time in which the busiest of its threads ran.'),
  retriedRounds: z.int(),
  disturbedRounds: z
    .int()
    .describe('Rounds in which even the best run lost over a tenth of a core, or had no window.'),
  cleanShare,
  unusedRounds: z
    .array(z.int())
    .optional()
    .describe('Places in samples that had too little clean time. They hold the overall rate.'),
  shape: ShapeSchema.optional(),
  latency: LatencySchema.optional().describe('Absent if no operation could be timed.'),
  threads: z
    .array(
      z.object({
        thread: z.int(),
        cpu,
        share: z.number().describe("Its part of the variant's operations, over all rounds."),
        leastShare: z.number().describe('The same in its worst round.'),
        asleepShare: z
          .number()
          .describe(
            'The part of its time in which it slept on a lock, or in a module by any choice.',
          ),
        latency: LatencySchema.optional(),
      }),
    )
    .optional()
    .describe('The threads that had operations to do.'),
});

export const CompareResultSchema = z.object({
  ...common,
  kind: z.literal('compare'),
  answer: AnswerSchema,
  unit: z.literal('operations a second, all threads together'),
  rounds: z.int(),
  blocks: z
    .int()
    .optional()
    .describe('Groups of rounds, each on fresh threads, code and memory. Older results have none.'),
  roundTripNs: z
    .array(z.number().nullable())
    .optional()
    .describe("A cache line's trip between the first two cores and back, in each block."),
  seed: z.int(),
  minDifference: z.number(),
  elapsedMs: z.number(),
  variants: z.array(VariantResultSchema),
  pairs: z.array(PairSchema),
  findings: z.array(z.string()),
  sweep: z
    .enum(['stride', 'threads', 'workNs'])
    .optional()
    .describe('The field that the variants step through.'),
  interferenceBytes: z
    .int()
    .nullable()
    .optional()
    .describe('A stride sweep: the distance at which the slowdown ends.'),
  gaps: z.array(GapSchema).optional().describe('A sweep of workNs: where each gap closes.'),
  advice: AdviceSchema.optional().describe('For a comparison that has needs, if it has a choice.'),
  ladder: z.array(RungSchema).optional().describe("For a ladder, in the variants' order."),
  redis: RedisServerSchema.optional(),
});

export const LatencyResultSchema = z.object({
  ...common,
  kind: z.literal('latency'),
  cpus: z.array(z.int()),
  roundTripNs: z.array(z.array(z.number().nullable())).describe('Medians, by position in cpus.'),
  pairs: z.array(z.object({ a: z.int(), b: z.int(), median: z.number(), ...interval })),
  findings: z.array(z.string()),
});

export const LessonResultSchema = z.object({
  ...common,
  kind: z.literal('lesson'),
  lesson: z.string(),
  cases: z.array(
    z.object({
      name: z.string(),
      role: z.enum(['broken', 'mended']),
      trials: z.int(),
      trialsWithFaults: z.int(),
      faults: z.number(),
      chances: z.number().describe('How often it could have gone wrong.'),
      seen: z.boolean(),
      observed: z.string(),
    }),
  ),
  findings: z.array(z.string()),
});

export const FleetResultSchema = z.object({
  version,
  kind: z.literal('fleet'),
  answer: AnswerSchema,
  hosts: z.array(CompareResultSchema),
  findings: z.array(z.string()),
  warnings: z.array(WarningSchema),
});

export const ResultSchema = z.discriminatedUnion('kind', [
  RunResultSchema,
  CompareResultSchema,
  LatencyResultSchema,
  LessonResultSchema,
  FleetResultSchema,
  LoadReportSchema,
]);

export type Warning = z.infer<typeof WarningSchema>;
export type Host = z.infer<typeof HostSchema>;
export type ThreadResult = z.infer<typeof ThreadSchema>;
export type CoreRate = z.infer<typeof CoreSchema>;
export type RunResult = z.infer<typeof RunResultSchema>;
export type VariantResult = z.infer<typeof VariantResultSchema>;
export type Pair = z.infer<typeof PairSchema>;
export type Verdict = Pair['verdict'];
export type Answer = z.infer<typeof AnswerSchema>;
export type Latency = z.infer<typeof LatencySchema>;
export type ShapeResult = z.infer<typeof ShapeSchema>;
export type Gap = z.infer<typeof GapSchema>;
export type Advice = z.infer<typeof AdviceSchema>;
export type RedisServer = z.infer<typeof RedisServerSchema>;
export type Staleness = z.infer<typeof StalenessSchema>;
export type Rung = z.infer<typeof RungSchema>;
export type CompareResult = z.infer<typeof CompareResultSchema>;
export type LatencyResult = z.infer<typeof LatencyResultSchema>;
export type LessonResult = z.infer<typeof LessonResultSchema>;
export type FleetResult = z.infer<typeof FleetResultSchema>;
export type Result = z.infer<typeof ResultSchema>;
export type EngineResult = Exclude<Result, { kind: 'load' }>;
