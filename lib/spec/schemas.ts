// What a request may hold, field by field. Defaults and rules across fields are in ../check.
import { z } from 'zod';
import { bigWhole, decimal, fields, label, list, mustBe, oneOf, whole } from './input/fields.js';
import { LIMITS } from './limits.js';
import { SHIPPED } from './load/shipped.js';
import { NEED_NAMES, REACHES } from './needs.js';
import { LAYOUTS, RUNTIMES, strategyNames, strategyOf, type WorkloadKind } from './strategies.js';

export const LESSONS = [
  'lost-updates',
  'no-wait',
  'racy-append',
  'torn-pair',
  'inverted-rwlock',
] as const;

export const EVERY_HOST = '*';

const threads = whole(1, LIMITS.threads).describe('Threads to run, one to a core. Default 2.');
const durationMs = whole(1, LIMITS.durationMs, 'ms').describe(
  'Run for this long, in place of a set amount of work.',
);
const start = bigWhole(-LIMITS.counterStart, LIMITS.counterStart);

const workNs = whole(0, LIMITS.workNs, 'ns');

const shape = {
  workNs: workNs.describe('Nanoseconds of private computation before each operation. Default 0.'),
  holdNs: workNs.describe(
    "Nanoseconds of computation inside each add's lock, compare-and-swap attempt or owner. Default 0.",
  ),
  cells: whole(1, LIMITS.cells).describe(
    'Each operation picks one of this many counters, which all threads share. The layout then says how far apart they lie.',
  ),
  hotShare: decimal(0, 1, 'share').describe(
    'The share of operations that pick the first of the cells. Default: as many as pick any other.',
  ),
  readShare: decimal(0, 1, 'share').describe(
    'The share of operations that read the total and add nothing. Default 0.',
  ),
};

const clients = whole(1, LIMITS.remoteClients);

const placement = {
  layout: oneOf(LAYOUTS).describe(
    'One cell for all threads, a cell each side by side, or 128 bytes apart.',
  ),
  stride: whole(8, LIMITS.stride, 'bytes').describe(
    "Bytes between threads' cells, in place of a layout. A multiple of 8.",
  ),
};

/** It publishes only what some strategy of the kind has. The rest is refused later, with the reason. */
function runtimeOf(kind: WorkloadKind) {
  const inWasm = strategyNames(kind).filter((strategy) =>
    (strategyOf({ kind, strategy }).runtimes ?? RUNTIMES).includes('wasm'),
  );
  const description = 'js runs Atomics as a Node program would.';
  return oneOf(RUNTIMES).meta(
    inWasm.length > 0
      ? { description: `${description} wasm runs at hardware speed, for ${inWasm.join(', ')}.` }
      : { description, enum: ['js'] },
  );
}

export const WORKLOAD_FIELDS = {
  counter: {
    kind: z.literal('counter'),
    strategy: oneOf(strategyNames('counter')).describe('Default atomic.'),
    ...placement,
    runtime: runtimeOf('counter'),
    threads,
    tasks: whole(1, LIMITS.tasks).describe(
      'Logical tasks that share the threads. Default: one a thread.',
    ),
    ops: whole(0, LIMITS.counterWork).describe(
      'Operations of each task. Default 10,000,000, or a second of work if that is fewer.',
    ),
    durationMs,
    start: start.describe('Where the counter starts. Default 0.'),
    max: start.describe('A bound that the counter never passes, for cas and mutex.'),
    ...shape,
    clients: clients.describe(
      'For message and ipc: callers that each wait for their own answer. Default: one on each thread but the owner.',
    ),
  },
  sum: {
    kind: z.literal('sum'),
    strategy: oneOf(strategyNames('sum')).describe('Default local.'),
    ...placement,
    runtime: runtimeOf('sum'),
    threads,
    limit: bigWhole(0, LIMITS.sumLimit).describe('Adds up 0 to limit − 1. Default 100,000,000.'),
    durationMs,
  },
  state: {
    kind: z.literal('state'),
    strategy: oneOf(strategyNames('state')).describe('Default owner.'),
    runtime: runtimeOf('state'),
    threads,
    readers: whole(0, LIMITS.clients).describe('Logical clients that read a key. Default 100.'),
    writers: whole(0, LIMITS.clients).describe('Logical clients that write a key. Default 10.'),
    keys: whole(1, LIMITS.keys).describe('Default 5.'),
    pauseMs: decimal(0, LIMITS.pauseMs, 'ms').describe(
      "Each client's pause between operations. Default 1.",
    ),
    durationMs,
  },
  redis: {
    kind: z.literal('redis'),
    strategy: oneOf(strategyNames('redis')).describe('Default incr.'),
    clients: clients.describe('Connections that add to the one key, over all shards. Default 8.'),
    ops: whole(0, LIMITS.counterWork).describe(
      "Operations of each client. Default: about a second's worth for the strategy.",
    ),
    durationMs,
    max: bigWhole(0, Number.MAX_SAFE_INTEGER).describe(
      'A bound that the count never passes, for bounded, watch and lock.',
    ),
    batch: whole(1, LIMITS.batch).describe(
      'For pipeline and batched: the adds that a client gathers before it asks. Default 100.',
    ),
    runtime: runtimeOf('redis'),
    threads: threads.describe('Threads that the clients share, in each shard. Default 1.'),
    workNs: shape.workNs,
    readShare: shape.readShare,
  },
};

/** Fields that say where and when a job runs, which every kind has. */
const DELIVERY_FIELDS = {
  host: label(200).describe(
    `Run on the worker host of this name. A comparison may name "${EVERY_HOST}", for each host.`,
  ),
  delayMs: whole(0, LIMITS.delayMs, 'ms').describe('Wait this long before queueing.'),
  timeoutMs: whole(1, LIMITS.timeoutMs, 'ms').describe(
    'Stop the job this long after it gets its cores. Default 300,000.',
  ),
};

const COMPARE_FIELDS = {
  rounds: whole(6, LIMITS.rounds).describe(
    'A fixed number of samples of each variant. Default: as many as it takes to settle the question.',
  ),
  maxSeconds: decimal(1, LIMITS.durationMs / 1000, 's').describe(
    'With no rounds: how long to go on while the question is open. Default 10, and 4 in presets.',
  ),
  seed: whole(0, 2 ** 32 - 1).describe('Fixes the order of the rounds. Default: random.'),
  minDifference: decimal(0, 1, 'share').describe(
    'The smallest difference worth a verdict. Default 0.05, which is 5%.',
  ),
  workSweep: list(workNs, 2, LIMITS.sweptVariants / 2).describe(
    'Measure every counter variant at each of these workNs, and find where the gaps close.',
  ),
  gaps: list(list(label(80), 2, 2), 1, LIMITS.variants).describe(
    "With workSweep: the pairs of variants' names to follow. Default: the first against each other.",
  ),
  needs: oneOf(NEED_NAMES).describe(
    'Ask for advice. The variants are then the strategies that meet this need.',
  ),
  across: oneOf(REACHES).describe(
    "With needs: what shares the counter. The base's threads is how many of them. Default threads.",
  ),
  ladder: z
    .boolean({ error: mustBe('true or false') })
    .describe("Give each variant's cost for one add, with who can read it and what it survives."),
};

const shards = whole(1, LIMITS.shards).describe(
  'Split the work into this many jobs over the fleet.',
);
export const anyFields = z.record(z.string(), z.unknown(), { error: 'must be an object' });

export const TIME_SCALE = decimal(0.001, 1000);

export const SPEC_SCHEMAS = {
  counter: fields({ ...WORKLOAD_FIELDS.counter, shards, ...DELIVERY_FIELDS })
    .partial()
    .required({ kind: true }),
  sum: fields({ ...WORKLOAD_FIELDS.sum, shards, ...DELIVERY_FIELDS })
    .partial()
    .required({ kind: true }),
  state: fields({ ...WORKLOAD_FIELDS.state, ...DELIVERY_FIELDS })
    .partial()
    .required({ kind: true }),
  redis: fields({ ...WORKLOAD_FIELDS.redis, shards, ...DELIVERY_FIELDS })
    .partial()
    .required({ kind: true }),
  compare: fields({
    kind: z.literal('compare'),
    base: anyFields.describe(
      'A counter, sum, state or redis spec. Its durationMs, ops or limit is the size of one round.',
    ),
    variants: list(anyFields, 2, LIMITS.variants)
      .optional()
      .describe(
        'The fields in which each variant differs from the base, and an optional name. Counters and redis may be mixed, by giving a kind. Required, unless there is needs.',
      ),
    ...fields({ ...COMPARE_FIELDS, ...DELIVERY_FIELDS }).partial().shape,
  }),
  latency: fields({
    kind: z.literal('latency'),
    cores: whole(2, LIMITS.threads).default(16).describe('The most cores to include.'),
    rounds: whole(6, LIMITS.repeats).default(9),
    ...fields(DELIVERY_FIELDS).partial().shape,
  }),
  lesson: fields({
    kind: z.literal('lesson'),
    lesson: oneOf(LESSONS),
    threads: whole(2, LIMITS.lessonThreads).default(2),
    trials: whole(1, LIMITS.repeats).default(5),
    ...fields(DELIVERY_FIELDS).partial().shape,
  }),
  fault: fields({
    kind: z.literal('fault'),
    fault: oneOf(['deadlock', 'crash', 'exit']).describe(
      'crash throws in a thread that holds a lock; exit ends that thread.',
    ),
    failures: whole(0, LIMITS.attempts).default(1).describe('How many attempts crash or exit.'),
    ...fields(DELIVERY_FIELDS).partial().shape,
  }),
  load: fields({
    kind: z.literal('load'),
    scenario: z
      .union([oneOf(SHIPPED), anyFields], {
        error: mustBe(`a scenario itself, or one of ${SHIPPED.join(', ')}`),
      })
      .describe("A shipped scenario's name, or a scenario itself."),
    timeScale: TIME_SCALE.default(1).describe("Multiplies every phase's length."),
    shards: whole(1, LIMITS.loadShards).optional().describe('Generators that share the load.'),
    host: label(200).optional().describe('Generate the load on the worker host of this name.'),
    delayMs: DELIVERY_FIELDS.delayMs.optional(),
    timeoutMs: DELIVERY_FIELDS.timeoutMs
      .default(LIMITS.timeoutMs)
      .describe('Stop the test this long after its turn comes.'),
  }),
};
