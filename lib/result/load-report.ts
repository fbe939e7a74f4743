// A load test's report. This is a stored format: later releases must go on reading it.
import { z } from 'zod';
import { OUTCOMES, type RequestOutcome } from './outcomes.js';
import { AnswerSchema, PairSchema, RESULT_VERSION, WarningSchema } from './parts.js';

const outcome = z.enum(Object.keys(OUTCOMES) as RequestOutcome[]);
const numberOrNull = z.number().nullable();

const latencyMs = z.object({ p50: z.number(), p95: z.number(), p99: z.number(), max: z.number() });

const BreakdownRowSchema = z.object({
  name: z.string().describe("The request's name."),
  outcome,
  status: z.int().nullable().describe('Null if no answer began.'),
  cause: z.string().optional().describe('Why it failed, where the status does not say.'),
  requests: z.int(),
  latencyMs,
  sample: z.string().optional().describe("Of a failure: the start of the first one's answer."),
});

const SummarySchema = z.object({
  name: z.string(),
  seconds: z.number(),
  requests: z.int(),
  outcomes: z.record(outcome, z.int()),
  okPerSecond: z.number(),
  latencyMs: latencyMs.nullable(),
  byRequest: z.array(BreakdownRowSchema).optional().describe('By request, and by how it ended.'),
  held: z.int().describe('Requests that had to wait for a connection.'),
  lateMs: z.number().describe("The 99th percentile of the generators' own lateness."),
  cores: z
    .array(
      z.object({
        host: z.string(),
        cpu: z.int().nullable(),
        opsPerSecond: z.number(),
        cleanOpsPerSecond: numberOrNull.optional(),
      }),
    )
    .describe("Each core's rate while it ran these jobs, from their results."),
  cleanShare: numberOrNull.optional(),
  cleanOpsPerSecond: numberOrNull
    .optional()
    .describe("The jobs' own rate, all threads together, in the clean part of their time."),
  asleepShare: z
    .number()
    .optional()
    .describe("The part of their time in which the jobs' threads slept on a lock."),
  lostShare: z.number().optional().describe("The part of the jobs' updates that was lost."),
  jobWarnings: z.record(z.string(), z.int()).describe('How many results carried each warning.'),
});

const RampSchema = z.object({
  p99Ms: z.number(),
  highestRate: numberOrNull.describe('Null if even the first rate failed.'),
  failedRate: numberOrNull.describe('Null if every rate held.'),
});

const CheckSchema = z.object({
  scope: z.string().describe("A phase's name, or all."),
  threshold: z.string(),
  limit: z.number(),
  actual: numberOrNull.describe('Null if there was nothing to measure, which is no pass.'),
  passed: z.boolean(),
});

export const MomentSchema = z
  .object({
    second: z.number(),
    okPerSecond: z.number(),
    notOkPerSecond: z.number(),
    p50Ms: numberOrNull,
    p99Ms: numberOrNull,
  })
  .describe('The requests that ended since the moment before.');

const SlowRequestSchema = z.object({
  phase: z.string(),
  outcome,
  latencyMs: z.number(),
  request: z.string().optional(),
  jobId: z.string().optional(),
  traceId: z.string().optional().describe('From the traceparent that it carried.'),
  traceUrl: z.string().optional(),
});

const LoadPairSchema = PairSchema.extend({
  latency: z
    .enum(['p50', 'p99'])
    .optional()
    .describe("At a rate: the ratio is a's latency over b's, at this percentile."),
});

export const LoadReportSchema = z.object({
  version: z.literal(RESULT_VERSION),
  kind: z.literal('load'),
  answer: AnswerSchema.optional().describe('For a test that compares phases.'),
  scenario: z.string(),
  description: z.string().optional(),
  url: z.string().describe('Our API, or the origins of the requests.'),
  sent: z.enum(['jobs', 'requests']).optional().describe('Default jobs.'),
  startedAt: z.string(),
  passed: z.boolean(),
  outcome: z.enum(['pass', 'stopped', 'broken', 'regression', 'unsure']).optional(),
  maxLoss: z.number().optional().describe('Of a regression check.'),
  overall: SummarySchema,
  phases: z.array(SummarySchema),
  pairs: z
    .array(LoadPairSchema)
    .describe('As clients saw them. A pair with under two blocks of figures has a ratio of 0.'),
  corePairs: z
    .array(PairSchema)
    .optional()
    .describe("The same pairs, by the jobs' own clean rates."),
  ramp: RampSchema.optional(),
  checks: z.array(CheckSchema),
  findings: z.array(z.string()),
  warnings: z.array(WarningSchema),
  timeline: z.array(MomentSchema),
  starts: z.array(z.object({ second: z.number(), name: z.string() })),
  slowest: z.array(SlowRequestSchema),
  resent: z
    .int()
    .optional()
    .describe('Jobs whose connection closed with no answer, and that went again under their key.'),
  generators: z
    .array(z.object({ host: z.string(), pid: z.int(), startedAt: z.string(), requests: z.int() }))
    .optional()
    .describe('A load job: the worker process of each shard.'),
});

export type LoadReport = z.infer<typeof LoadReportSchema>;
export type Summary = z.infer<typeof SummarySchema>;
export type BreakdownRow = z.infer<typeof BreakdownRowSchema>;
export type LoadPair = z.infer<typeof LoadPairSchema>;
export type RampResult = z.infer<typeof RampSchema>;
export type Check = z.infer<typeof CheckSchema>;
export type Moment = z.infer<typeof MomentSchema>;
export type SlowRequest = z.infer<typeof SlowRequestSchema>;
