// Warnings about the machine, which any kind of job can have.
import type { Conditions } from '../../result/figures.js';
import type { Host, RedisServer, ShapeResult, Warning } from '../../result/results.js';
import { present, type Rounds } from '../../result/samples.js';
import { ascending } from '../../stats/median.js';
import { formatMs, formatNs, formatPercent, plural } from '../../text/format.js';

/** The line's address moves a round trip by a tenth, and a move to other real cores by a half or more. */
export const ROUND_TRIP_STEP = 1.5;

/** The parts of the lost time from which the quota is named as well, and named alone. */
const QUOTA_SHARES = { some: 0.1, most: 0.5 };

/** One step of work and its call can take this long, so nothing finer can be asked for. */
const FINEST_WORK_NS = 10;
const MOST_WORK_MISS = 0.1;

export const warnIf = (isSo: unknown, code: string, message: string): Warning[] =>
  isSo ? [{ code, message }] : [];

export const hasWarning = ({ warnings }: { warnings: Warning[] }, code: string): boolean =>
  warnings.some((warning) => warning.code === code);

/** Warnings that follow from where the threads were put, and on which Node. */
export const placementWarnings = (conditions: Conditions, { quota, node }: Host): Warning[] => [
  ...warnIf(
    conditions.cores < conditions.threads,
    'oversubscribed',
    `${conditions.threads} threads took turns on ${plural(conditions.cores, 'core')}${conditions.isQuotaBound ? `, all that the cgroup's CPU quota of ${quota} allows` : ''}. Threads on one core never run at the same time, so contention between them is understated.`,
  ),
  ...warnIf(
    !conditions.isPinned,
    'unpinned',
    `Threads were not pinned, which needs 64-bit Linux and the optional package koffi. They may have moved or shared a core${conditions.isBlind ? ', and disturbance by other processes cannot be detected' : ''}.`,
  ),
  ...warnIf(
    conditions.isPinned && conditions.sharesPhysicalCore,
    'sibling-cores',
    'Some threads ran on hyperthreads of one physical core. Those share a cache and execution units, so sharing looks cheaper and scaling worse.',
  ),
  ...warnIf(
    conditions.isUntuned,
    'untuned',
    `The V8 of Node ${node} has not been tried, so it compiled the Wasm atomic add as it chose. That may be a compare-and-swap loop, at half the hardware's speed.`,
  ),
];

/** What took the cores' time. `name` starts a sentence. */
export function culpritIn(
  { quotaShare, cores, threads }: Conditions,
  { quota }: Host,
): { name: string; remedy: string } {
  if (quotaShare < QUOTA_SHARES.some && cores < threads)
    return {
      name: 'Other work, or a wait for a thread that had no core,',
      remedy: 'Run it on an idle machine, with a core for each thread.',
    };
  if (quotaShare < QUOTA_SHARES.some)
    return { name: 'Other work', remedy: 'Run it again on an idle machine.' };
  const limit = `The cgroup's CPU quota of ${quota} ${quota === 1 ? 'core' : 'cores'}`;
  return {
    name: quotaShare >= QUOTA_SHARES.most ? limit : `${limit}, with other work,`,
    remedy: 'Raise the quota, or run less else under it.',
  };
}

/** Says how the cores moved, if they did. One odd block may be its own bad luck. */
export function moveIn(roundTripNs: Rounds, cores = 'the cores'): string | undefined {
  const sorted = ascending(present(roundTripNs));
  const [near, far] = [sorted[1], sorted.at(-2)];
  if (!near || !far || far < near * ROUND_TRIP_STEP) return undefined;
  return `a cache line's round trip between ${cores} took from ${Math.round(near)} to ${Math.round(far)} ns`;
}

export const unstableWarnings = (move: string | undefined): Warning[] =>
  warnIf(
    move,
    'unstable',
    `The machine changed during the run: ${move}. The figures mix its states, so run it again. A virtual machine's host may move its cores at any time.`,
  );

export const tooShortWarning = (ms: number): Warning => ({
  code: 'too-short',
  message: `Only ${formatMs(ms)} was timed, and starting the threads distorts that. The total is checked, but the rate means little: ask for more work.`,
});

export const boundWarnings = (refusedShare: number): Warning[] =>
  warnIf(
    refusedShare > 0,
    'bound-reached',
    `${formatPercent(refusedShare)} of the operations found the counter at its max and changed nothing. Those are cheaper than adds, and are in the rate.`,
  );

export function shapeWarnings(shapes: (ShapeResult | undefined)[]): Warning[] {
  const missed = shapes
    .flatMap((shape) => [shape?.workNs ?? [], shape?.holdNs ?? []].flat())
    .find(
      ({ asked, got }) => Math.abs(got - asked) > Math.max(FINEST_WORK_NS, asked * MOST_WORK_MISS),
    );
  if (!missed) return [];
  const message = `Work that should take ${formatNs(missed.asked)} took ${formatNs(missed.got)}: the cores changed speed after it was calibrated. The rates are for the work that was got.`;
  return [{ code: 'work-missed', message }];
}

export const sharedRedisWarnings = (server: RedisServer | undefined): Warning[] =>
  warnIf(
    server?.sharedWithQueue,
    'shared-redis',
    "This Redis also holds the service's queue, so the job and the queue each slowed the other a little. To count in another, set COUNTER_REDIS_URL.",
  );
