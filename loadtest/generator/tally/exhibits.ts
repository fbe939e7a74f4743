// Picks the real parts of a test that its trace draws.
import { median, sum } from '../../../lib/stats/median.js';
import type { Phase } from '../../../lib/spec/load/scenario.js';
import { secondsOf, type SeenRun, type Turn } from './turn.js';

export interface Exhibit {
  phase: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  ms: number;
  /** Of phases that are compared: the number of jobs that each is shown doing. */
  equalJobs?: number;
  /** The job in it whose length is the median. A phase with a mix of specs has none. */
  typical?: SeenRun;
}

export type Turns = Map<Phase, Turn[]>;

/** The round in which the phases stood to the first as they usually did. */
function typicalRound(family: Turn[][]): number {
  const logRates = family.map((turns) =>
    turns.map((turn) => Math.log((turn.ok || 0.5) / secondsOf([turn]))),
  );
  const gaps = logRates.map((rates) => rates.map((rate, round) => rate - logRates[0]![round]!));
  const usual = gaps.map(median);
  const misfits = gaps[0]!.map((_, round) =>
    sum(gaps.map((own, phase) => Math.abs(own[round]! - usual[phase]!))),
  );
  return Math.max(0, misfits.indexOf(Math.min(...misfits)));
}

function exhibitOf({ name, mix }: Phase, turn: Turn, equalJobs?: number): Exhibit {
  const runs = turn.runs.slice(0, equalJobs).sort((a, b) => a.elapsedMs - b.elapsedMs);
  return {
    phase: name,
    startedAt: Date.now() - (performance.now() - turn.startsAt),
    ms: equalJobs ? turn.answeredMs[equalJobs - 1]! : turn.settledAt! - turn.startsAt,
    equalJobs,
    typical: mix.length === 1 ? runs[runs.length >> 1] : undefined,
  };
}

/** Call it for a test that ran to its end. */
export function exhibitsOf(turns: Turns): Exhibit[] {
  const phases = [...turns.keys()];
  const baselineOf = (phase: Phase): Phase => {
    const earlier = phases.find(({ name }) => name === phase.against);
    return earlier ? baselineOf(earlier) : phase;
  };
  return [...new Set(phases.map(baselineOf))].flatMap((baseline) => {
    const family = phases.filter((phase) => baselineOf(phase) === baseline);
    const round = typicalRound(family.map((phase) => turns.get(phase)!));
    const shown = family.map((phase) => turns.get(phase)![round]!);
    const jobs = family.length > 1 ? Math.min(...shown.map((turn) => turn.answeredMs.length)) : 0;
    return family.map((phase, at) => exhibitOf(phase, shown[at]!, jobs || undefined));
  });
}
