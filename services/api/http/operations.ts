// The routes, as the OpenAPI document tells them.
import { z } from 'zod';
import {
  HistoryPageSchema,
  JobPageSchema,
  JobSchema,
  LiveSampleSchema,
  PresetSchema,
  ScenarioSchema,
  ScheduleSchema,
  WorkerSchema,
} from '../../../lib/result/job.js';
import { PRESETS } from '../../../lib/spec/presets.js';
import { SPEC_SCHEMAS } from '../../../lib/spec/schemas.js';
import { capitalised } from '../../../lib/text/format.js';
import { DUMP_QUERY, LIST_QUERY, SCHEDULE_BODY, WAIT_QUERY } from './requests.js';

export interface Operation {
  id: string;
  method: 'get' | 'post' | 'delete';
  path: string;
  summary: string;
  query?: z.ZodObject;
  headers?: Record<string, string>;
  body?: z.ZodType;
  /** By status: what it means and, unless it is a problem, its schema for each media type. */
  answers: Record<number, [string, Record<string, z.ZodType>?]>;
}

const PresetRequest = z
  .looseObject({ preset: z.enum(Object.keys(PRESETS)) })
  .describe(
    "A preset. Other fields change it; in a comparison, a workload's fields change its base.",
  );

const Frame = z.object({ func: z.string(), file: z.string(), line: z.int() });
const FleetDumpSchema = z.object({
  threads: z.array(
    z.looseObject({
      id: z.number(),
      state: z.string(),
      waitMinutes: z.int(),
      locked: z.boolean(),
      frames: z.array(Frame),
      elided: z.boolean(),
      createdBy: Frame.loose().nullable(),
      labels: z.record(z.string(), z.string()).optional(),
    }),
  ),
  errors: z.array(z.object({ line: z.int(), message: z.string() })),
  unanswered: z.array(
    z.object({ id: z.string(), role: z.string(), host: z.string(), pid: z.int() }),
  ),
});

export const REQUEST_SCHEMAS: Record<string, z.ZodType> = {
  ...Object.fromEntries(
    Object.entries(SPEC_SCHEMAS).map(([kind, schema]) => [`${capitalised(kind)}Spec`, schema]),
  ),
  PresetRequest,
};

export const ANSWER_SCHEMAS = {
  Job: JobSchema,
  Worker: WorkerSchema,
  Schedule: ScheduleSchema,
  LiveSample: LiveSampleSchema,
  Dump: FleetDumpSchema,
};

const json = (schema: z.ZodType): Record<string, z.ZodType> => ({ 'application/json': schema });
const job = json(JobSchema);
const status = json(z.object({ status: z.string() }));
const NO_JOB: [string] = ['No such job, or it has expired.'];

export const OPERATIONS: Operation[] = [
  {
    id: 'submitJob',
    method: 'post',
    path: '/v1/jobs',
    summary: 'Submit a job',
    query: WAIT_QUERY,
    headers: {
      'Idempotency-Key': 'A retry with the same key and body gets the same job.',
      'Counterlab-Load-Request':
        "With the value 1, the job is one of a load test's requests, and is kept apart.",
    },
    body: z.union(Object.values(REQUEST_SCHEMAS)),
    answers: {
      200: ['It ended within `wait`.', job],
      202: ['It was accepted. `Location` says where to read it.', job],
      400: ['The field and what it accepts.'],
      409: ['The Idempotency-Key was used with another body.'],
      413: ['The body is too large.'],
      429: ['Over the rate limit. See `Retry-After`.'],
      503: ['The queue is full or Redis is away. The job will not run.'],
    },
  },
  {
    id: 'listJobs',
    method: 'get',
    path: '/v1/jobs',
    summary: 'List jobs, newest first',
    query: LIST_QUERY,
    answers: { 200: ['One page.', json(JobPageSchema)] },
  },
  {
    id: 'listHistory',
    method: 'get',
    path: '/v1/history',
    summary: 'List jobs in brief, with a title and an answer in place of the spec and the result',
    query: LIST_QUERY,
    answers: { 200: ['One page.', json(HistoryPageSchema)] },
  },
  {
    id: 'readJob',
    method: 'get',
    path: '/v1/jobs/{id}',
    summary: 'Read a job, or wait for it',
    query: WAIT_QUERY,
    answers: { 200: ['The job.', job], 202: ['`wait` ran out before it ended.', job], 404: NO_JOB },
  },
  {
    id: 'cancelJob',
    method: 'delete',
    path: '/v1/jobs/{id}',
    summary: 'Cancel a job',
    answers: {
      200: ['The cancelled job.', job],
      404: NO_JOB,
      409: ['It had completed or failed.'],
    },
  },
  {
    id: 'withdrawLoadRequests',
    method: 'delete',
    path: '/v1/load-requests/{id}',
    summary:
      "Cancel a load test's open jobs: those whose Idempotency-Key starts with its id and a colon",
    answers: { 200: ['How many there were.', json(z.object({ cancelled: z.int() }))] },
  },
  {
    id: 'listPresets',
    method: 'get',
    path: '/v1/presets',
    summary: 'List the presets and lessons',
    answers: { 200: ['Each with its spec.', json(z.object({ presets: z.array(PresetSchema) }))] },
  },
  {
    id: 'listScenarios',
    method: 'get',
    path: '/v1/scenarios',
    summary: 'List the shipped load scenarios',
    answers: {
      200: [
        'All of them.',
        json(
          z.object({
            scenarios: z.array(ScenarioSchema),
            allowedTargets: z.array(z.string()).describe('LOAD_ALLOWED_TARGETS.'),
          }),
        ),
      ],
    },
  },
  {
    id: 'createSchedule',
    method: 'post',
    path: '/v1/schedules',
    summary: 'Repeat a job at an interval',
    body: SCHEDULE_BODY,
    answers: {
      201: ['The schedule.', json(ScheduleSchema)],
      400: ['The field and what it accepts.'],
      409: ['There are too many schedules.'],
    },
  },
  {
    id: 'listSchedules',
    method: 'get',
    path: '/v1/schedules',
    summary: 'List the schedules',
    answers: { 200: ['All of them.', json(z.object({ schedules: z.array(ScheduleSchema) }))] },
  },
  {
    id: 'stopSchedule',
    method: 'delete',
    path: '/v1/schedules/{id}',
    summary: 'Stop a schedule',
    answers: { 200: ['The stopped schedule.', json(ScheduleSchema)], 404: ['No such schedule.'] },
  },
  {
    id: 'listWorkers',
    method: 'get',
    path: '/v1/workers',
    summary: 'List the live worker processes',
    answers: { 200: ['One entry for each.', json(z.object({ workers: z.array(WorkerSchema) }))] },
  },
  {
    id: 'watch',
    method: 'get',
    path: '/v1/live',
    summary: 'Watch throughput and queue depth',
    answers: { 200: ['One event a second.', { 'text/event-stream': LiveSampleSchema }] },
  },
  {
    id: 'readLiveSample',
    method: 'get',
    path: '/v1/live/latest',
    summary: 'Read throughput and queue depth once',
    answers: { 200: ['The first may take a second.', json(LiveSampleSchema)] },
  },
  {
    id: 'dumpThreads',
    method: 'get',
    path: '/v1/debug/threads',
    summary: "Dump every thread's stack",
    query: DUMP_QUERY,
    answers: {
      200: [
        "In Go's text format, or as data.",
        { 'text/plain': z.string(), ...json(FleetDumpSchema) },
      ],
    },
  },
  {
    id: 'health',
    method: 'get',
    path: '/healthz',
    summary: 'Is the API alive?',
    answers: { 200: ['It is.', status] },
  },
  {
    id: 'readiness',
    method: 'get',
    path: '/readyz',
    summary: 'Can Redis take a job, and is a worker there?',
    answers: { 200: ['Yes.', status], 503: ['What is wrong.'] },
  },
];
