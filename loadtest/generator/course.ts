// One generator's way through a scenario.
import { performance } from 'node:perf_hooks';
import { linksIn } from '../../lib/analysis/load/contest.js';
import type { LoadReport, RampResult, SlowRequest, Summary } from '../../lib/result/load-report.js';
import { plannedSeconds, type Phase, type Scenario } from '../../lib/spec/load/scenario.js';
import { cutInto, LEAST_BLOCKS } from '../../lib/stats/blocks.js';
import { sum } from '../../lib/stats/median.js';
import { rampSteps } from '../ramp.js';
import type { Crew } from './crew.js';
import type { Driver } from './driver.js';
import { Durations } from './tally/durations.js';
import { Recorder } from './tally/recorder.js';
import { Tally, type PackedTally } from './tally/tally.js';
import { secondsOf, totalsOf, Turn, type BlockTotals } from './tally/turn.js';

/** Each of them could take a whole time-out, and none would give a ratio. */
const MOST_ROUNDS_UNANSWERED = 2;

/** What one generator saw, as plain data. */
export interface Recording {
  /** Less the time in which it waited between turns. */
  seconds: number;
  phases: PackedTally[];
  /** For each of the scenario's phases, the blocks that it finished. */
  blocks: BlockTotals[][];
  starts: LoadReport['starts'];
  slowest: SlowRequest[];
  /** The most of its time that it was busy in any phase. */
  utilisation: number;
  ramp?: RampResult;
}

export class Course {
  readonly recorder: Recorder;
  readonly turns = new Map<Phase, Turn[]>();
  current = '';
  /** The rounds in each block. */
  readonly #blocks: number[][];
  readonly #compared: string[];
  readonly #loopTimes = new Map<Phase, { active: number; idle: number }>();
  #ramp: RampResult | undefined;
  #waitedMs = 0;
  #unstartedSeconds: number;
  readonly #unsettled: Promise<unknown>[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly driver: Driver,
    private readonly crew: Crew,
    private readonly signal: AbortSignal,
    /** When the next phase starts. */
    private nextAt: number,
  ) {
    const { rounds } = scenario;
    this.recorder = new Recorder(nextAt);
    this.#unstartedSeconds = plannedSeconds(scenario);
    this.#blocks = cutInto([...Array(rounds).keys()], Math.min(rounds, LEAST_BLOCKS));
    this.#compared = linksIn(scenario).flatMap(({ a, b }) => [a, b]);
  }

  /** Of load. The waits for answers between its phases come on top. */
  get secondsLeft(): number {
    return this.#unstartedSeconds + Math.max(0, this.nextAt - performance.now()) / 1000;
  }

  /** So far. */
  get recording(): Recording {
    const { seconds, phases, starts, slowest } = this.recorder;
    for (const [{ name }, turns] of this.turns)
      this.recorder.begin(name).seconds = secondsOf(turns);
    const blocksOf = (turns: Turn[] = []): BlockTotals[] =>
      this.#blocks
        .filter((rounds) => turns[rounds.at(-1)!]?.settledAt)
        .map((rounds) => totalsOf(rounds.map((round) => turns[round]!)));
    const loops = [...this.#loopTimes.values()];
    return {
      // Phases at a rate may overlap.
      seconds: Math.min(seconds - this.#waitedMs / 1000, sum(phases.map((one) => one.seconds))),
      phases: phases.map((tally) => tally.pack()),
      blocks: this.scenario.phases.map((phase) => blocksOf(this.turns.get(phase))),
      starts,
      slowest,
      utilisation: Math.max(0, ...loops.map(({ active, idle }) => active / (active + idle) || 0)),
      ramp: this.#ramp,
    };
  }

  async follow(): Promise<void> {
    await this.#runRounds();
    const { ramp } = this.scenario;
    const steps = ramp && rampSteps(ramp, (step) => this.#runStep(step));
    for await (const soFar of steps ?? []) this.#ramp = soFar;
    await this.#settle();
  }

  /** Every other round runs backwards, so that drift favours no phase. */
  async #runRounds(): Promise<void> {
    const { phases, rounds } = this.scenario;
    for (let round = 0; round < rounds; round++) {
      const order = round % 2 === 0 ? phases : phases.toReversed();
      let isHopeless = false;
      for (const [step, phase] of order.entries()) {
        if (this.signal.aborted) return;
        await this.#run(phase, round);
        // One fixed rate follows another on time, while the first one's answers still come in.
        if (rounds === 1 && phase.rate !== undefined && order[step + 1]?.rate !== undefined)
          continue;
        await this.#settle();
        const answered = await this.#meet(this.turns.get(phase)!.some(({ ok }) => ok > 0));
        isHopeless ||= this.#compared.includes(phase.name) && !answered.includes(true);
      }
      if (isHopeless && round + 1 >= MOST_ROUNDS_UNANSWERED) return;
    }
  }

  async #runStep(step: Phase): Promise<Summary | undefined> {
    const tally = await this.#run(step, 0);
    await this.#settle();
    const parts = await this.#meet(tally.pack());
    return this.signal.aborted ? undefined : Tally.merge(step.name, parts).summary();
  }

  async #run(phase: Phase, round: number): Promise<Tally> {
    const tally = this.recorder.begin((this.current = phase.name));
    const turns = this.turns.get(phase) ?? [];
    const [first] = this.#blocks.find((rounds) => rounds.includes(round))!;
    const byLatency = phase.rate !== undefined && this.#compared.includes(phase.name);
    const turn = new Turn(
      phase,
      this.nextAt,
      byLatency ? (turns[first!]?.latency ?? new Durations(3)) : undefined,
    );
    this.turns.set(phase, [...turns, turn]);
    this.nextAt += phase.seconds * 1000;
    this.#unstartedSeconds -= phase.seconds;
    const before = performance.eventLoopUtilization();
    const { settled } = await this.driver.drive(phase, turn.startsAt, (observation) => {
      this.recorder.add(tally, observation);
      turn.add(observation);
    });
    const { active, idle } = performance.eventLoopUtilization(before);
    const earlier = this.#loopTimes.get(phase) ?? { active: 0, idle: 0 };
    this.#loopTimes.set(phase, { active: earlier.active + active, idle: earlier.idle + idle });
    // A turn that a stop cut short is in no block.
    this.#unsettled.push(settled.then((at) => this.signal.aborted || (turn.settledAt = at)));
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
