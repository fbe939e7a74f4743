// One generator's way through a scenario.
import { performance } from 'node:perf_hooks';
import type { LoadReport, RampResult, SlowRequest } from '../../lib/result/load-report.js';
import { findHighestRate } from '../ramp.js';
import type { Phase, Scenario } from '../../lib/spec/load/scenario.js';
import type { Crew } from './crew.js';
import type { Driver } from './driver.js';
import { Recorder, type Bucket } from './tally/recorder.js';
import { Tally, type PackedTally } from './tally/tally.js';
import { Turn, type TurnTotals } from './tally/turn.js';

/** What one generator saw, as plain data. */
export interface Recording {
  /** Less the time in which it waited for other generators. */
  seconds: number;
  phases: PackedTally[];
  /** For each of the scenario's phases, its rounds. */
  rounds: TurnTotals[][];
  buckets: Bucket[];
  starts: LoadReport['starts'];
  slowest: SlowRequest[];
  /** The most of its time that it was busy in any phase. */
  utilisation: number;
  ramp?: RampResult;
  wasStopped: boolean;
}

export class Course {
  readonly recorder: Recorder;
  readonly turns = new Map<Phase, Turn[]>();
  current = '';
  #utilisation = 0;
  #waitedMs = 0;
  readonly #unsettled: Promise<unknown>[] = [];

  constructor(
    private readonly driver: Driver,
    private readonly crew: Crew,
    private readonly signal: AbortSignal,
    /** When the next phase starts. */
    private nextAt: number,
  ) {
    this.recorder = new Recorder(nextAt);
  }

  /** The recording's `buckets` may still get their last. */
  async follow(scenario: Scenario): Promise<Recording> {
    await this.#runRounds(scenario);
    const ramp =
      scenario.ramp &&
      (await findHighestRate(scenario.ramp, async (step) => {
        const tally = await this.#run(step);
        await this.#settle();
        const parts = await this.#meet(tally.pack());
        return this.signal.aborted ? undefined : Tally.merge(step.name, parts).summary();
      }));
    await this.#settle();
    const { seconds, phases, buckets, starts, slowest } = this.recorder;
    return {
      seconds: seconds - this.#waitedMs / 1000,
      phases: phases.map((tally) => tally.pack()),
      rounds: scenario.phases.map((one) => this.turns.get(one)?.map(({ totals }) => totals) ?? []),
      buckets,
      starts,
      slowest,
      utilisation: this.#utilisation,
      ramp,
      wasStopped: this.signal.aborted,
    };
  }

  /** Every other round runs backwards, so that drift favours no phase. */
  async #runRounds({ phases, rounds }: Scenario): Promise<void> {
    for (let round = 0; round < rounds; round++) {
      const order = round % 2 === 0 ? phases : phases.toReversed();
      for (const [step, phase] of order.entries()) {
        if (this.signal.aborted) return;
        await this.#run(phase);
        // One fixed rate follows another on time, while the first one's answers still come in.
        if (rounds === 1 && phase.rate !== undefined && order[step + 1]?.rate !== undefined)
          continue;
        await this.#settle();
        await this.#meet(null);
      }
    }
  }

  async #run(phase: Phase): Promise<Tally> {
    const tally = this.recorder.begin((this.current = phase.name));
    const turn = new Turn(this.nextAt);
    this.turns.set(phase, [...(this.turns.get(phase) ?? []), turn]);
    this.nextAt += phase.seconds * 1000;
    const before = performance.eventLoopUtilization();
    const { settled } = await this.driver.drive(phase, turn.startsAt, (observation) => {
      this.recorder.add(tally, observation);
      turn.add(observation);
    });
    const { utilization } = performance.eventLoopUtilization(before);
    this.#utilisation = Math.max(this.#utilisation, utilization || 0);
    this.#unsettled.push(settled.then((took) => (tally.seconds += turn.totals.seconds = took)));
    return tally;
  }

  async #settle(): Promise<void> {
    await Promise.all(this.#unsettled.splice(0));
  }

  /** Keeps the generators in step, so that no two phases ever run side by side. */
  async #meet<Note>(note: Note): Promise<Note[]> {
    const arrivedAt = performance.now();
    const { notes, resumeAt } = await this.crew.meet(note);
    await this.driver.sleepUntil((this.nextAt = resumeAt));
    this.#waitedMs += resumeAt - arrivedAt;
    return notes;
  }
}
