import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import type { Client } from '../lib/jobs/client.js';
import { sum } from '../lib/stats/median.js';
import { seededRandom } from '../lib/stats/random.js';
import { ConnectionPool } from './connection-pool.js';
import { Driver } from './driver.js';
import { findHighestRate } from './ramp.js';
import { Recorder, type Moment } from './recorder.js';
import { buildReport, type LoadReport } from './report.js';
import type { Phase, Scenario } from './scenario.js';
import type { Tally } from './tally.js';

/** Lets the connections open, so that the first requests do not pay for it. */
const CONNECT_MS = 200;
const WARM_UP_CONNECTIONS = 4;
/** A long test has fewer than one point a second on its plots. */
const MOST_MOMENTS = 2000;

export interface RunHooks {
  /** Ends the test early, with a report of what it had done. */
  signal: AbortSignal;
  onMoment?: (phase: string, moment: Moment) => void;
}

/** One test's phases, and what they saw. */
class Course {
  readonly recorder = new Recorder();
  current = '';
  utilisation = 0;
  readonly #unsettled: Promise<unknown>[] = [];

  constructor(private readonly driver: Driver) {}

  /** Unless `settle` is set, the next phase starts on time while this one's answers still come in. */
  async run(phase: Phase, settle: boolean): Promise<Tally> {
    const tally = this.recorder.begin((this.current = phase.name));
    const before = performance.eventLoopUtilization();
    const { settled } = await this.driver.drive(phase, (observation) =>
      this.recorder.add(tally, observation),
    );
    this.utilisation = Math.max(
      this.utilisation,
      performance.eventLoopUtilization(before).utilization,
    );
    this.#unsettled.push(settled.then((seconds) => (tally.seconds += seconds)));
    if (settle) await this.settle();
    return tally;
  }

  async settle(): Promise<void> {
    await Promise.all(this.#unsettled.splice(0));
  }
}

/** Every other round runs backwards, so that drift favours no phase. */
async function runRounds(
  { phases, rounds }: Scenario,
  course: Course,
  signal: AbortSignal,
): Promise<number[][]> {
  const ratesByRound = phases.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 === 0 ? phases : phases.toReversed();
    for (const [step, phase] of order.entries()) {
      if (signal.aborted) return ratesByRound;
      const { outcomes, seconds } = course.recorder.begin(phase.name);
      const okBefore = outcomes.ok;
      const tally = await course.run(phase, rounds > 1 || order[step + 1]?.rate === undefined);
      ratesByRound[phases.indexOf(phase)]!.push(
        (outcomes.ok - okBefore) / (tally.seconds - seconds),
      );
    }
  }
  return ratesByRound;
}

export async function runScenario(
  scenario: Scenario,
  client: Client,
  { signal, onMoment }: RunHooks,
): Promise<LoadReport> {
  const { phases, ramp, rounds, warmUpSeconds } = scenario;
  const loads = ramp ? [ramp] : phases;
  const size = Math.max(...loads.map(({ connections }) => connections));
  const pool = new ConnectionPool(client, size, scenario);
  const driver = new Driver(pool, seededRandom(scenario.seed), signal);
  await delay(CONNECT_MS);
  const jobs = loads.flatMap((load) => load.jobs);
  await driver.drive(
    { name: '', seconds: warmUpSeconds, connections: Math.min(size, WARM_UP_CONNECTIONS), jobs },
    () => undefined,
  );

  const startedAt = new Date();
  const course = new Course(driver);
  const { recorder } = course;
  const tickSeconds = Math.max(
    1,
    (rounds * sum(phases.map(({ seconds }) => seconds))) / MOST_MOMENTS,
  );
  const tick = (): void => {
    const moment = recorder.tick();
    onMoment?.(course.current, moment);
  };
  const ticker = setInterval(tick, tickSeconds * 1000);
  try {
    const ratesByRound = await runRounds(scenario, course, signal);
    const found =
      ramp &&
      (await findHighestRate(ramp, async (step) => {
        const tally = await course.run(step, true);
        return signal.aborted ? undefined : tally.summary();
      }));
    await course.settle();
    recorder.overall.seconds = recorder.seconds;
    // A sliver of a second would plot as a spike.
    if (recorder.timeline.length === 0 || recorder.seconds - recorder.timeline.at(-1)!.second > 0.5)
      tick();
    const { utilisation } = course;
    return buildReport(scenario, {
      url: client.url,
      startedAt,
      recorder,
      ratesByRound,
      utilisation,
      ramp: found,
      wasStopped: signal.aborted,
    });
  } finally {
    clearInterval(ticker);
    pool.close();
  }
}
