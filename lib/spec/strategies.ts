export const RUNTIMES = ['js', 'wasm'] as const;
export const LAYOUTS = ['shared', 'false-shared', 'padded'] as const;

export type Runtime = (typeof RUNTIMES)[number];
export type Layout = (typeof LAYOUTS)[number];

/** Where a count is kept. */
export type BackendName = 'memory' | 'thread' | 'process' | 'redis';

export interface Strategy {
  /** What one operation does, as findings and the web page tell it. */
  does: string;
  /** The first is the default. */
  runtimes?: readonly Runtime[];
  /** The first is the default. Without `false-shared` here, a `stride` is refused too. */
  layouts?: readonly Layout[];
  /** Each cell has a lock beside it. */
  locked?: true;
  /** A thread may sleep by design, so a low CPU share is no sign of disturbance. */
  sleeps?: true;
  /** Updates may be lost, which is reported and does not fail the job. */
  lossy?: true;
  /** It can keep to a `max`. */
  bounded?: true;
  /** An add has a middle, where `holdNs` can go. */
  holds?: true;
  /** It keeps a padded cell for each thread, in memory that it lays out itself. */
  spread?: true;
  /** The loop touches no shared memory, so the layout cannot matter. */
  private?: true;
  /** Thread 0 serves the others and has no work of its own. */
  served?: true;
  /** It runs another strategy's loop. */
  loop?: string;
  /** The count is remote: clients ask this for each add, and wait in an event loop. */
  backend?: Exclude<BackendName, 'memory'>;
  /** It gathers `batch` adds before it asks. */
  batches?: true;
  /** Its adds wait in the client, where no reader sees them. */
  defers?: true;
  /** What its `retries` count, where that is not a swap. */
  repeats?: string;
  /** The default `ops`: about a second's worth, where ten million would take minutes. */
  usualOps?: number;
}

const OWNER = {
  does: 'sends a request to the one thread that owns the data, and waits for the reply',
  runtimes: ['js'],
  layouts: ['shared'],
  sleeps: true,
  served: true,
} as const;

const MUTEX = {
  does: 'takes a lock, adds and unlocks; a waiter backs off, then sleeps',
  locked: true,
  sleeps: true,
} as const;

const REDIS = { runtimes: ['js'], layouts: ['shared'], sleeps: true, backend: 'redis' } as const;

/** Each entry has its loop in `lib/engine/kernels/<kind>/<strategy>.ts`, and `.wat` for Wasm. */
export const STRATEGIES = {
  // Cheapest first, as a rule, which is the order of the hierarchy preset.
  counter: {
    local: {
      does: 'adds to a private variable, which is published once at the end',
      private: true,
    },
    'per-thread': {
      does: "adds to the thread's own padded cell with a plain store; a reader sums the cells",
      runtimes: ['js'],
      layouts: ['shared', 'padded'],
      spread: true,
    },
    racy: { does: 'reads, adds and writes with no protection', lossy: true },
    striped: {
      does: "adds atomically to the thread's own padded stripe; a reader sums the stripes",
      runtimes: ['js'],
      layouts: ['shared', 'padded'],
      spread: true,
    },
    atomic: { does: 'makes one atomic add, which needs the cache line to itself' },
    mutex: { ...MUTEX, bounded: true, holds: true },
    cas: {
      does: 'reads, then compares and swaps, again if another thread got in between',
      bounded: true,
      holds: true,
    },
    spinlock: {
      does: 'takes a lock, adds and unlocks; a waiter spins on the lock',
      locked: true,
      holds: true,
    },
    futex: {
      does: 'takes a lock, adds and unlocks; a waiter calls Atomics.wait at once, and the holder must call to wake it',
      locked: true,
      sleeps: true,
      holds: true,
    },
    owner: { ...OWNER, holds: true },
    message: {
      ...OWNER,
      does: "posts a message to the thread that owns the count, and waits for that thread's event loop to reply",
      backend: 'thread',
      usualOps: 20_000,
    },
    ipc: {
      ...OWNER,
      does: 'writes a line of JSON to the process that owns the count, and waits for its reply',
      backend: 'process',
      usualOps: 10_000,
    },
  },
  sum: {
    serial: { does: 'adds to a private variable on one thread', private: true, loop: 'local' },
    slots: {
      does: "adds into the thread's own cell of shared memory",
      layouts: ['false-shared', 'padded'],
    },
    local: { does: 'adds to a private variable, which is handed back at the end', private: true },
    atomic: { does: 'makes one atomic add, which needs the cache line to itself' },
    mutex: MUTEX,
    simd: {
      does: 'adds two private numbers with each instruction',
      runtimes: ['wasm'],
      private: true,
    },
  },
  state: {
    owner: OWNER,
    mutex: { does: 'takes one lock for reads and writes alike', runtimes: ['js'], sleeps: true },
    rwlock: {
      does: 'shares the lock with other readers, or waits to write alone',
      runtimes: ['js'],
      sleeps: true,
    },
  },
  redis: {
    incr: { ...REDIS, does: 'sends one INCR, and waits for the answer', usualOps: 5000 },
    'get-set': {
      ...REDIS,
      does: 'sends GET and then SET, with no protection between them',
      lossy: true,
      usualOps: 2500,
    },
    watch: {
      ...REDIS,
      does: 'watches the key, reads it and writes in a transaction, again if another client got in between',
      bounded: true,
      repeats: 'transaction',
      usualOps: 250,
    },
    lock: {
      ...REDIS,
      does: 'takes a lock key, reads, then writes and unlocks; a waiter asks again after a millisecond',
      bounded: true,
      repeats: 'lock request',
      usualOps: 500,
    },
    pipeline: {
      ...REDIS,
      does: 'joins a batch of INCRs that travel together and share one wait',
      batches: true,
      usualOps: 25_000,
    },
    batched: {
      ...REDIS,
      does: 'adds to a private variable, which one INCRBY flushes after each batch',
      batches: true,
      defers: true,
      usualOps: 500_000,
    },
    bounded: {
      ...REDIS,
      does: 'runs a script that reads and adds in one step, unless the count is at its max',
      bounded: true,
      usualOps: 5000,
    },
  },
} as const satisfies Record<string, Record<string, Strategy>>;

export type WorkloadKind = keyof typeof STRATEGIES;
export type StrategyName<Kind extends WorkloadKind> = keyof (typeof STRATEGIES)[Kind] & string;

/** A user's module, which only the command line can load. */
const CUSTOM: Strategy = {
  does: 'runs your own step',
  runtimes: ['js'],
  layouts: ['shared'],
  sleeps: true,
};

export function strategyNames<Kind extends WorkloadKind>(kind: Kind): StrategyName<Kind>[] {
  return Object.keys(STRATEGIES[kind]) as StrategyName<Kind>[];
}

/** Those of a kind that have a trait. */
export const strategiesThat = (kind: WorkloadKind, trait: keyof Strategy): string[] =>
  strategyNames(kind).filter((strategy) => strategyOf({ kind, strategy })[trait]);

export function strategyOf({ kind, strategy }: { kind: WorkloadKind; strategy: string }): Strategy {
  const table: Record<string, Strategy> = STRATEGIES[kind];
  return table[strategy] ?? CUSTOM;
}

export const backendOf = (spec: { kind: WorkloadKind; strategy: string }): BackendName =>
  strategyOf(spec).backend ?? 'memory';
