import { z } from 'zod';
import { MomentSchema } from './load-report.js';
import { ResultSchema } from './results.js';
import type { Spec } from '../spec/spec.js';

export const JOB_STATES = [
  'delayed',
  'queued',
  'running',
  'completed',
  'failed',
  'cancelled',
] as const;

const time = z.iso.datetime();
const spec = z
  .looseObject({ kind: z.string() })
  .describe('With every default filled in.') as unknown as z.ZodType<Spec>;

export const JobErrorSchema = z.object({
  code: z.enum([
    'inexact',
    'thread-failed',
    'module-failed',
    'deadlock',
    'time-limit',
    'worker-lost',
    'host-gone',
    'generator-lost',
    'api-unreachable',
    'target-refused',
    'target-unreachable',
    'redis-unreachable',
    'redis-lost',
    'redis-refused',
    'internal',
  ]),
  message: z.string(),
  stack: z.string().optional(),
  dump: z.string().optional().describe("A deadlock: the stacks of the job's threads."),
});

export const ProgressSchema = z.object({
  done: z.int().describe("Rounds, or a load test's seconds."),
  total: z.int().describe('An estimate, which may change.'),
  phase: z.string().optional(),
  timeline: z.array(MomentSchema).optional().describe("A load test's latest moments."),
});

export const JobSchema = z.object({
  id: z.string(),
  state: z.enum(JOB_STATES),
  spec,
  preset: z.string().optional(),
  schedule: z.string().optional().describe('The schedule that made it.'),
  attempts: z.int(),
  createdAt: time,
  startedAt: time.optional().describe('When it got its cores.'),
  endedAt: time.optional(),
  progress: ProgressSchema.optional(),
  traceId: z.string(),
  traceUrl: z.string().optional(),
  pageUrl: z.string().optional().describe('A load job on the web page, if COUNTERLAB_URL is set.'),
  error: JobErrorSchema.optional(),
  retriedAfter: JobErrorSchema.optional().describe('What ended the attempt before the last.'),
  result: ResultSchema.optional(),
});

export const WorkerSchema = z.object({
  id: z.string(),
  pid: z.int(),
  host: z.string(),
  cluster: z.string().describe('Processes of one cluster lease cores from one primary.'),
  bootId: z.string().describe('The same for workers on one machine.'),
  cores: z.array(z.int()),
  pinned: z.boolean(),
  state: z.enum(['idle', 'busy', 'draining']),
  jobs: z.int().describe('Running, or waiting for cores.'),
  threads: z.int(),
  rssBytes: z.number(),
  startedAt: time,
  sharesCores: z.boolean().describe('Another cluster on its machine uses some of the same cores.'),
});

export const ScheduleSchema = z.object({
  id: z.string(),
  everyMs: z.int(),
  spec,
  nextAt: time.optional(),
});

export const JobPageSchema = z.object({
  jobs: z.array(JobSchema).describe('Newest first.'),
  next: z.string().nullable().describe('The cursor of the next page.'),
});

export const HistoryPageSchema = JobPageSchema.extend({
  jobs: z.array(
    JobSchema.pick({ id: true, state: true, createdAt: true }).extend({
      kind: z.string(),
      title: z.string(),
      answer: z.string().describe('Its result or its error, in a sentence or two.'),
      warnings: z.array(z.string()).describe("The codes of its result's warnings."),
      hasResult: z.boolean(),
      hasDump: z.boolean(),
    }),
  ),
});

export const PresetSchema = z.object({
  name: z.string(),
  description: z.string(),
  spec: spec.describe('As written: defaults are filled in when it is submitted.'),
});

export const ScenarioSchema = z.object({
  name: z.string(),
  description: z.string(),
  seconds: z.number().describe('With its warm-up. A ramp may end sooner.'),
});

export const LiveSampleSchema = z.object({
  at: time,
  queueDepth: z
    .int()
    .nullable()
    .describe('Jobs accepted and not yet ended; null while Redis is away.'),
  jobsPerSecond: z.number(),
  cores: z.array(
    z.object({
      host: z.string(),
      cpu: z.int().nullable(),
      opsPerSecond: z.number().describe('Over the last second, idle time included.'),
    }),
  ),
});

export const ProblemSchema = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
});

export type JobState = (typeof JOB_STATES)[number];
export type JobError = z.infer<typeof JobErrorSchema>;
export type Progress = z.infer<typeof ProgressSchema>;
export type Job = z.infer<typeof JobSchema>;
export type JobPage = z.infer<typeof JobPageSchema>;
export type HistoryPage = z.infer<typeof HistoryPageSchema>;
export type JobSummary = HistoryPage['jobs'][number];
export type PresetInfo = z.infer<typeof PresetSchema>;
export type ScenarioInfo = z.infer<typeof ScenarioSchema>;
export type WorkerInfo = z.infer<typeof WorkerSchema>;
export type Schedule = z.infer<typeof ScheduleSchema>;
export type LiveSample = z.infer<typeof LiveSampleSchema>;
export type Problem = z.infer<typeof ProblemSchema>;
