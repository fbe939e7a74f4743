import { monitorEventLoopDelay } from 'node:perf_hooks';
import { originsIn, plannedSeconds, type Scenario } from '../../lib/spec/load/scenario.js';
import { Course, type Recording } from './course.js';
import type { Crew } from './crew.js';
import { Driver } from './driver.js';
import type { JobTarget } from './http/outgoing.js';
import { exhibitsOf, type Exhibit } from './tally/exhibits.js';
import type { Bucket } from './tally/recorder.js';
import { rehearse, warmUpsOf } from './warm-up.js';

/** A long test has fewer than one point a second on its plots. */
const MOST_BUCKETS = 2000;
const STALL_LOOK_MS = 100;
/** A checkpoint holds up the requests, so it gets too little of the time to reach a p99. */
const CHECKPOINT_SHARE = 0.005;

export interface Generated extends Recording {
  url: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  resent: number;
  /** The longest that it stood still. A closed loop has no planned times to be late for. */
  stalledMs: number;
  /** Only of a test that was stopped: the requests that had not ended. */
  unanswered?: number;
  buckets: Bucket[];
  exhibits: Exhibit[];
}

export interface GeneratorHooks {
  crew: Crew;
  /** Ends the test at once, with a recording of what it had done. */
  signal: AbortSignal;
  /** What a stop would leave now, less its buckets. It comes just before some of them. */
  onCheckpoint?: (soFar: Generated) => void;
  onBucket?: (phase: string, bucket: Bucket, secondsLeft: number) => void;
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
  url: string,
  { crew, signal, onCheckpoint, onBucket }: GeneratorHooks,
): Promise<Generated> {
  const { resumeAt } = await crew.meet(null);
  const startedAt = Math.round(Date.now() + resumeAt - performance.now());
  const course = new Course(scenario, driver, crew, signal, resumeAt);
  const { recorder } = course;
  const delays = monitorEventLoopDelay({ resolution: STALL_LOOK_MS });
  const soFar = (): Generated => ({
    ...course.recording,
    url,
    startedAt,
    resent: driver.sender.resent,
    unanswered: driver.unanswered,
    stalledMs: Math.max(0, delays.max / 1e6 - STALL_LOOK_MS),
    buckets: [],
    exhibits: [],
  });
  let checkpointAt = 0;
  const tick = (slot: number): void => {
    const [bucket, now] = [recorder.tick(slot), performance.now()];
    if (onCheckpoint && now >= checkpointAt) {
      onCheckpoint(soFar());
      checkpointAt = now + (performance.now() - now) / CHECKPOINT_SHARE;
    }
    onBucket?.(course.current, bucket, course.secondsLeft);
  };
  const tickSeconds = Math.max(1, plannedSeconds(scenario) / MOST_BUCKETS);
  const stopTicking = every(tickSeconds * 1000, resumeAt, tick);
  driver.sender.resent = 0;
  delays.enable();
  await course.follow().finally(() => {
    stopTicking();
    delays.disable();
  });
  const generated = { ...soFar(), buckets: recorder.buckets };
  // A sliver of a second would plot as a spike.
  const { slot = 0, second = -Infinity } = recorder.buckets.at(-1) ?? {};
  if (recorder.seconds - second > 0.5) tick(slot + 1);
  return signal.aborted
    ? generated
    : { ...generated, unanswered: undefined, exhibits: exhibitsOf(course.turns) };
}

/** Warms the target up, and sends this generator's part of a scenario. Only jobs need a `service`. */
export async function generate(
  scenario: Scenario,
  service: JobTarget | undefined,
  hooks: GeneratorHooks,
): Promise<Generated> {
  const { crew, signal } = hooks;
  const driver = new Driver(scenario, service, crew, signal);
  const close = (): void => void driver.sender.close();
  signal.addEventListener('abort', close);
  try {
    await rehearse(scenario, crew, signal);
    for (const warmUp of warmUpsOf(scenario))
      await (
        await driver.drive(warmUp, (await crew.meet(null)).resumeAt, () => {})
      ).settled;
    return await record(scenario, driver, service?.url ?? originsIn(scenario).join(', '), hooks);
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
