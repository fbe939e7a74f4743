// Parts that results and load reports are made of.
import { z } from 'zod';

export const WarningSchema = z.object({ code: z.string(), message: z.string() });

export const RESULT_VERSION = 2;

const VERDICTS = ['faster', 'slower', 'same', 'inconclusive', 'unmeasured'] as const;

export const PairSchema = z.object({
  a: z.string(),
  b: z.string(),
  ratio: z.number().describe("b's rate over a's."),
  low: z.number(),
  high: z.number(),
  p: z
    .number()
    .describe(
      'For "no difference". It allows for stopping early, and not for the number of pairs.',
    ),
  verdict: z.enum(VERDICTS).describe('b against a.'),
  reason: z
    .enum(['significant', 'below-min-difference', 'inconclusive', 'disturbed', 'not-significant'])
    .describe('not-significant is only in results that have no blocks.'),
});

export const AnswerSchema = z.object({
  choice: z
    .string()
    .nullable()
    .describe('The variant or phase to take; null if none was measured and counted rightly.'),
  text: z.string().describe('One or two sentences.'),
});

const askedAndGot = z.object({ asked: z.number(), got: z.number() }).optional();

export const ShapeSchema = z
  .object({
    workNs: askedAndGot,
    holdNs: askedAndGot,
    hotShare: askedAndGot,
    readShare: askedAndGot,
  })
  .describe('For each of these that the spec set: what was asked for, and what the threads did.');

export const LatencySchema = z
  .object({
    samples: z.int(),
    medianNs: z.number(),
    p99Ns: z.number().nullable().describe('Null with under 100 samples.'),
    longestNs: z
      .number()
      .describe('Of those timed, and of all that slept on a lock. It may be an interrupt.'),
    resolutionNs: z.number().describe('A shorter median cannot be told from none.'),
    idleP99Ns: z.number().describe('The p99 of timing no operation at all.'),
  })
  .describe('Single operations, with holdNs and without workNs, timed in runs that give no rate.');

export const GapSchema = z.object({
  a: z.string(),
  b: z.string(),
  points: z.array(PairSchema.omit({ a: true, b: true }).extend({ workNs: z.number() })),
  closesAtNs: z
    .number()
    .nullable()
    .describe(
      'The work from which the gap stays under minDifference; null if the sweep ended first, or its levels were too far apart to say.',
    ),
  low: z
    .number()
    .nullable()
    .describe('The most work at which it surely was over; null if at none.'),
  high: z
    .number()
    .nullable()
    .describe('The work from which it surely stayed under; null if from none.'),
});

export const RedisServerSchema = z
  .object({
    from: z
      .enum(['COUNTER_REDIS_URL', 'REDIS_URL', 'private'])
      .describe('The setting that named it, unless it was started for this run.'),
    sharedWithQueue: z.boolean(),
    product: z.string().optional().describe('Absent for Redis itself.'),
    version: z.string().nullable().describe('Null if it does not answer INFO.'),
    transport: z.enum(['socket', 'loopback', 'tcp', 'tls']),
    appendOnly: z.boolean().nullable().describe('Whether it logs each write to disk.'),
  })
  .describe('The Redis that held the count.');

export const StalenessSchema = z
  .object({
    meanMs: z.number().describe("From a batch's first add until its flush was sent."),
    longestMs: z.number(),
    atRisk: z.number().describe('The most adds that one client held, and its crash would lose.'),
  })
  .describe("batched: how far a reader's view lagged.");

export const RungSchema = z.object({
  name: z.string(),
  ns: z.number().describe("A caller's mean time for one add: the callers over their total rate."),
  low: z.number(),
  high: z.number(),
  callers: z.int(),
  readers: z.string().describe('Who can read the value.'),
  survives: z.string().describe('What can crash without losing it.'),
  isSpoilt: z.boolean().describe('Too few of its rounds were undisturbed.'),
});

export const AdviceSchema = z.object({
  choice: z.string().describe('A counter or redis strategy.'),
  reason: z.string(),
  tiedWith: z
    .array(z.string())
    .describe('Strategies that were measured, and shown to be neither faster nor slower.'),
  runnerUp: z
    .object({
      strategy: z.string(),
      ratio: z.number(),
      low: z.number(),
      high: z.number(),
      cost: z.string(),
    })
    .describe("The fastest of the rest, with its rate over the choice's."),
  code: z.string().describe('A whole program, to save as an .mjs file.'),
});
