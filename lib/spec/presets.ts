import { quote, refuse } from './input/input-error.js';
import { LIMITS } from './limits.js';
import { alternativesTo, override, type Fields } from './override.js';
import { SPEC_SCHEMAS, type LESSONS } from './schemas.js';
import { strategiesThat, strategyNames } from './strategies.js';

interface Preset {
  description: string;
  /** `cores` is how many the machine that will run it has, and `changes` will be made to it. */
  spec(cores: number, changes?: Fields): Fields;
}

const vary = (field: string, values: unknown[]): Fields[] =>
  values.map((value) => ({ [field]: value }));

/** With the start of the command, a preset then takes under 5 s. */
const QUICK = { maxSeconds: 4 };

const comparison = (
  description: string,
  base: Fields,
  variants: Fields[],
  more?: Fields,
): Preset => ({
  description,
  spec: () => ({ kind: 'compare', base, variants, ...QUICK, ...more }),
});

const lesson = (name: (typeof LESSONS)[number], description: string): Record<string, Preset> => ({
  [name]: { description, spec: () => ({ kind: 'lesson', lesson: name }) },
});

/** Doubling up to the core count, then past it. */
function threadCounts(cores: number): number[] {
  const below = [1, 2, 4, 8, 16, 32].filter((count) => count < cores);
  const counts = [...below, cores, cores + Math.ceil(cores / 2), cores * 2];
  return [...new Set(counts.map((count) => Math.min(count, LIMITS.threads)))].slice(
    -LIMITS.variants / 2,
  );
}

const IN_SHARED_MEMORY = strategyNames('counter').filter(
  (strategy) => !strategiesThat('counter', 'backend').includes(strategy),
);

const LOCKS_AND_ATOMIC = ['mutex', 'atomic', 'futex'];
/** Enough that no thread can keep the lock's line to itself, and too little to hide the counter. */
const A_LITTLE_WORK_NS = 50;

/** Work that the user sets takes the place of ours. */
function lockVariants({ workNs, workSweep }: Fields = {}): Fields[] {
  const bare = LOCKS_AND_ATOMIC.map((strategy) => ({ name: strategy, strategy }));
  const working = LOCKS_AND_ATOMIC.map((strategy) => ({
    name: `${strategy} with work`,
    strategy,
    workNs: A_LITTLE_WORK_NS,
  }));
  return workNs === undefined && workSweep === undefined ? [...bare, ...working] : bare;
}

export const PRESETS: Record<string, Preset> = {
  'false-sharing': comparison(
    'A counter for each thread: side by side on one cache line, or padded apart',
    { kind: 'counter', strategy: 'atomic' },
    vary('layout', ['false-shared', 'padded']),
  ),
  'mutex-vs-atomic': {
    description:
      'One shared counter behind a hand-written lock, behind our Mutex, or with an atomic add, with and without work between the adds',
    spec: (_, changes) => ({
      kind: 'compare',
      base: { kind: 'counter' },
      variants: lockVariants(changes),
      ...QUICK,
    }),
  },
  'real-work': comparison(
    'The same gaps with work between the adds, from none to 10 µs: where each stops mattering',
    { kind: 'counter' },
    [
      { name: 'mutex', strategy: 'mutex', layout: 'shared' },
      { name: 'atomic', strategy: 'atomic', layout: 'shared' },
      { name: 'false-shared', strategy: 'atomic', layout: 'false-shared' },
      { name: 'padded', strategy: 'atomic', layout: 'padded' },
    ],
    {
      workSweep: [0, 30, 100, 300, 1000, 2000, 4000, 10_000],
      gaps: [
        ['false-shared', 'padded'],
        ['mutex', 'atomic'],
        ['atomic', 'padded'],
      ],
    },
  ),
  hierarchy: comparison(
    'Every way to keep one count in shared memory, cheapest first',
    { kind: 'counter' },
    vary('strategy', IN_SHARED_MEMORY),
  ),
  ladder: comparison(
    'The cost of one add, from a register to Redis, and what each rung buys',
    { kind: 'counter' },
    [
      { name: 'register', strategy: 'local' },
      { name: 'private line', strategy: 'per-thread' },
      { name: 'contended line', strategy: 'atomic' },
      { name: 'lock', strategy: 'mutex' },
      { name: 'message', strategy: 'message' },
      { name: 'process', strategy: 'ipc' },
      { name: 'Redis', kind: 'redis', strategy: 'incr', threads: 1, clients: 1 },
    ],
    { ladder: true },
  ),
  redis: comparison(
    'Eight clients on one Redis key: read then write, a lock, a transaction, INCR, batches and a script',
    { kind: 'redis' },
    vary('strategy', strategyNames('redis')),
  ),
  runtimes: comparison(
    "The same padded atomic add through JavaScript's Atomics and in WebAssembly",
    { kind: 'counter', strategy: 'atomic', layout: 'padded' },
    vary('runtime', ['js', 'wasm']),
  ),
  sum: comparison(
    'Adding up numbers on one thread, in slots that are false-shared or padded, or in private totals',
    { kind: 'sum', runtime: 'wasm' },
    [
      ...['serial', 'slots', 'local'].map((strategy) => ({ name: strategy, strategy })),
      { name: 'padded slots', strategy: 'slots', layout: 'padded' },
    ],
  ),
  stride: comparison(
    'How far apart two counters must be before they stop slowing each other',
    { kind: 'counter', strategy: 'atomic', runtime: 'wasm' },
    vary('stride', [8, 16, 32, 64, 128, 256]),
  ),
  scaling: {
    description: 'Shared and padded counters, from 1 thread to more threads than cores',
    spec: (cores) => ({
      kind: 'compare',
      base: { kind: 'counter', strategy: 'atomic', durationMs: 10 },
      variants: ['shared', 'padded'].flatMap((layout) =>
        threadCounts(cores).map((threads) => ({ layout, threads })),
      ),
      ...QUICK,
    }),
  },
  'core-latency': {
    description: 'How long a cache line takes to go from each core to each other and back',
    spec: () => ({ kind: 'latency' }),
  },
  stateful: {
    description:
      '100 readers and 10 writers ask one owning thread for 5 keys, pausing 1 ms, for 1 s',
    spec: () => ({ kind: 'state', strategy: 'owner' }),
  },
  'state-locks': comparison(
    'The same map with no pause: an owning thread, a mutex or a read-write lock',
    { kind: 'state', pauseMs: 0 },
    vary('strategy', strategyNames('state')),
  ),
  ...lesson('lost-updates', 'Plain increments lose counts, even beside atomic ones'),
  ...lesson('no-wait', 'Reading the total before the other threads have ended'),
  ...lesson('racy-append', 'Appending to a shared list with no lock overwrites entries'),
  ...lesson('torn-pair', 'Two atomic swaps are not one atomic step'),
  ...lesson(
    'inverted-rwlock',
    'Writers share the read lock, so that a scraper can stop them all at once',
  ),
  deadlock: {
    description: 'Two locks taken in opposite orders: fails, and says who holds what',
    spec: () => ({ kind: 'fault', fault: 'deadlock' }),
  },
  crash: {
    description: 'A thread throws while it holds a lock; the retry succeeds on a fresh thread',
    spec: () => ({ kind: 'fault', fault: 'crash' }),
  },
};

export const KINDS = Object.keys(SPEC_SCHEMAS) as (keyof typeof SPEC_SCHEMAS)[];
export const PRESET_OR_KIND = [...new Set([...Object.keys(PRESETS), ...KINDS])];

/** `sum` and `redis` name both. Those presets set every strategy, so to give one means the kind. */
export function specNamed(name: unknown, changes: Fields, cores: number): Fields {
  const kind = KINDS.find((one) => one === name);
  if (typeof name === 'string' && Object.hasOwn(PRESETS, name) && !(kind && 'strategy' in changes))
    return withChanges(PRESETS[name]!.spec(cores, changes), changes);
  if (kind) return { kind, ...changes };
  return refuse(
    'preset',
    `must be one of ${Object.keys(PRESETS).join(', ')}, or a kind, not ${quote(name)}`,
  );
}

/** Changes fields of a spec. In a comparison, a workload's fields change its base. */
export function withChanges(spec: Fields, changes: Fields): Fields {
  if (spec.kind !== 'compare') return override(spec, changes);
  const variants = Array.isArray(spec.variants) ? (spec.variants as unknown[]) : [];
  // A set amount of work has a fixed number of rounds.
  const isOfWork = 'ops' in changes || 'limit' in changes;
  let changed = Object.fromEntries(
    Object.entries(spec).filter(([field]) => !isOfWork || field !== 'maxSeconds'),
  );
  for (const [field, value] of Object.entries(changes)) {
    const setsIt = (variant: unknown): boolean =>
      alternativesTo(field).some((name) => name in Object(variant));
    if (
      Object.hasOwn(SPEC_SCHEMAS.compare.shape, field) &&
      (field !== 'kind' || value === 'compare')
    ) {
      changed = override(changed, { [field]: value });
    } else if (variants.length > 0 && variants.every(setsIt)) {
      refuse(field, 'is set by every variant of this comparison, so it cannot be changed for all');
    } else {
      changed = { ...changed, base: override(Object(changed.base) as Fields, { [field]: value }) };
    }
  }
  return changed;
}
