import { monitorEventLoopDelay } from 'node:perf_hooks';
import type { ServiceClient } from '../../lib/client/client.js';
import { seededRandom } from '../../lib/stats/random.js';
import { plannedSeconds, type Scenario } from '../../lib/spec/load/scenario.js';
import { ConnectionPool } from './http/connection-pool.js';
import { Course, type Recording } from './course.js';
import { connectionsAt, type Crew } from './crew.js';
import { Driver } from './driver.js';
import { exhibitsOf, type Exhibit } from './tally/exhibits.js';
import type { Bucket } from './tally/recorder.js';

const WARM_UP_CONNECTIONS = 4;
/** A fixed rate may need many more, and opens them as it does. */
const OPENED_FOR_A_RATE = 16;
/** A long test has fewer than one point a second on its plots. */
const MOST_BUCKETS = 2000;
const STALL_LOOK_MS = 100;

export interface Generated extends Recording {
  url: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  resent: number;
  /** The longest that it stood still. A closed loop has no planned times to be late for. */
  stalledMs: number;
  exhibits: Exhibit[];
}

export interface GeneratorHooks {
  crew: Crew;
  /** Ends the test early, with a recording of what it had done. */
  signal: AbortSignal;
  onBucket?: (phase: string, bucket: Bucket) => void;
}

/** Counted from the start, so that generators keep the same buckets. Returns what stops it. */
function every(ms: number, startsAt: number, tick: (slot: number) => void): () => void {
  let timer: NodeJS.Timeout;
  const plan = (slot: number): void => {
    const fire = (): void => {
      // Ticks that a stall has swallowed would plot as spikes.
      const reached = Math.max(slot, Math.round((performance.now() - startsAt) / ms));
      tick(reached);
      plan(reached + 1);
    };
    timer = setTimeout(fire, startsAt + slot * ms - performance.now());
  };
  plan(1);
  return () => clearTimeout(timer);
}

async function record(
  scenario: Scenario,
  driver: Driver,
  { crew, signal, onBucket }: GeneratorHooks,
): Promise<Omit<Generated, 'url' | 'resent'>> {
  const { resumeAt } = await crew.meet(null);
  const startedAt = Math.round(Date.now() + resumeAt - performance.now());
  const course = new Course(driver, crew, signal, resumeAt);
  const { recorder } = course;
  const tick = (slot: number): void => {
    const bucket = recorder.tick(slot);
    onBucket?.(course.current, bucket);
  };
  const tickSeconds = Math.max(1, plannedSeconds(scenario) / MOST_BUCKETS);
  const stopTicking = every(tickSeconds * 1000, resumeAt, tick);
  const delays = monitorEventLoopDelay({ resolution: STALL_LOOK_MS });
  delays.enable();
  const recording = await course.follow(scenario).finally(() => {
    stopTicking();
    delays.disable();
  });
  const stalledMs = Math.max(0, delays.max / 1e6 - STALL_LOOK_MS);
  // A sliver of a second would plot as a spike.
  const { slot = 0, second = -Infinity } = recorder.buckets.at(-1) ?? {};
  if (recorder.seconds - second > 0.5) tick(slot + 1);
  return {
    ...recording,
    startedAt,
    stalledMs,
    exhibits: signal.aborted ? [] : exhibitsOf(course.turns),
  };
}

/** Connects, warms the service up, and sends this generator's part of a scenario. */
export async function generate(
  scenario: Scenario,
  client: ServiceClient,
  hooks: GeneratorHooks,
): Promise<Generated> {
  const { crew, signal } = hooks;
  const loads = scenario.ramp ? [scenario.ramp] : scenario.phases;
  const most = Math.max(...loads.map(({ connections }) => connections));
  const clients = scenario.phases.map(({ rate, connections }) => (rate ? 0 : connections));
  const pool = new ConnectionPool(client, connectionsAt(crew, most) || 1, scenario);
  try {
    await pool.open(connectionsAt(crew, Math.max(OPENED_FOR_A_RATE, ...clients)));
    const driver = new Driver(pool, crew, seededRandom(scenario.seed + crew.index), signal);
    const warmUp = {
      name: '',
      seconds: scenario.warmUpSeconds,
      connections: Math.min(most, WARM_UP_CONNECTIONS),
      jobs: loads.flatMap(({ jobs }) => jobs),
    };
    if (warmUp.seconds > 0) await driver.drive(warmUp, (await crew.meet(null)).resumeAt, () => {});
    const resentBefore = pool.resent;
    const recording = await record(scenario, driver, hooks);
    return { ...recording, url: client.url, resent: pool.resent - resentBefore };
  } finally {
    pool.close();
  }
}
