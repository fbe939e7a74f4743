import type { Job } from '../../../lib/result/job.js';
import type { Summary } from '../../../lib/result/load-report.js';
import { sum } from '../../../lib/stats/median.js';
import { perSecond } from '../../../lib/stats/rate.js';
import { Breakdown, type EndedRequest, type PackedBreakdown } from './breakdown.js';
import {
  addClean,
  cleanRateIn,
  cleanShareIn,
  cleanTallyOf,
  NO_CLEAN_TIME,
  type CleanTally,
} from './clean-tally.js';
import { Durations } from './durations.js';

/** One request, from its planned send time to its end. */
export interface Observation extends EndedRequest {
  /** At a rate: how long after its planned time the generator got to it. */
  lateMs?: number;
  wasHeld: boolean;
  job?: Job;
  traceId?: string;
}

interface CoreTally {
  host: string;
  cpu: number | null;
  ops: number;
  ms: number;
  asleepMs: number;
  clean: CleanTally;
}

/** A tally as plain data, for another process. */
export interface PackedTally {
  name: string;
  seconds: number;
  breakdown: PackedBreakdown;
  lateness: string;
  held: number;
  lostOps: number;
  cores: CoreTally[];
  clean: CleanTally;
  jobWarnings: [code: string, count: number][];
}

/** What happened to some requests, in memory that does not grow with their number. */
export class Tally {
  seconds = 0;
  readonly #breakdown = new Breakdown();
  readonly #lateness = new Durations(2);
  readonly #cores = new Map<string, CoreTally>();
  readonly #jobWarnings = new Map<string, number>();
  #clean = NO_CLEAN_TIME;
  #held = 0;
  #lostOps = 0;

  constructor(readonly name: string) {}

  /** Of generators that ran side by side, so its time is the longest of theirs. */
  static merge(name: string, parts: PackedTally[]): Tally {
    const tally = new Tally(name);
    for (const part of parts) tally.#absorb(part);
    return tally;
  }

  add(observation: Observation): void {
    const { lateMs, wasHeld, job } = observation;
    this.#breakdown.add(observation);
    if (lateMs !== undefined) this.#lateness.add(lateMs);
    if (wasHeld) this.#held++;
    const result = job?.result;
    for (const { code } of result?.warnings ?? []) this.#countWarning(code, 1);
    if (result?.kind !== 'run') return;
    this.#clean = addClean(this.#clean, cleanTallyOf(result, result.cleanOpsPerSecond));
    this.#lostOps += Number(result.lost ?? 0);
    for (const thread of result.threads) {
      const { host = result.host.name, cpu, ops, startMs, endMs, asleepShare = 0 } = thread;
      const clean = cleanTallyOf(result, thread.cleanOpsPerSecond);
      const ms = endMs - startMs;
      this.#countCore({ host, cpu, ops, ms, asleepMs: ms * asleepShare, clean });
    }
  }

  pack(): PackedTally {
    return {
      name: this.name,
      seconds: this.seconds,
      breakdown: this.#breakdown.pack(),
      lateness: this.#lateness.encode(),
      held: this.#held,
      lostOps: this.#lostOps,
      cores: [...this.#cores.values()],
      clean: this.#clean,
      jobWarnings: [...this.#jobWarnings],
    };
  }

  summary(): Summary {
    const { name, seconds } = this;
    const answers = this.#breakdown.summary();
    const onCores = (key: 'ops' | 'ms' | 'asleepMs'): number =>
      sum([...this.#cores.values()].map((core) => core[key]));
    return {
      name,
      seconds,
      ...answers,
      okPerSecond: seconds > 0 ? answers.outcomes.ok / seconds : 0,
      held: this.#held,
      lateMs: this.#lateness.msAt(99),
      cores: [...this.#cores.values()]
        .map(({ host, cpu, ops, ms, clean }) => ({
          host,
          cpu,
          opsPerSecond: perSecond(ops, ms),
          cleanOpsPerSecond: cleanRateIn(clean),
        }))
        .sort((a, b) => a.host.localeCompare(b.host) || Number(a.cpu) - Number(b.cpu)),
      cleanShare: cleanShareIn(this.#clean),
      cleanOpsPerSecond: cleanRateIn(this.#clean),
      asleepShare: onCores('asleepMs') / onCores('ms') || 0,
      lostShare: this.#lostOps / onCores('ops') || 0,
      jobWarnings: Object.fromEntries(this.#jobWarnings),
    };
  }

  #absorb(other: PackedTally): void {
    this.seconds = Math.max(this.seconds, other.seconds);
    this.#breakdown.absorb(other.breakdown);
    this.#lateness.absorb(other.lateness);
    this.#held += other.held;
    this.#lostOps += other.lostOps;
    this.#clean = addClean(this.#clean, other.clean);
    for (const core of other.cores) this.#countCore(core);
    for (const [code, count] of other.jobWarnings) this.#countWarning(code, count);
  }

  #countCore(core: CoreTally): void {
    const key = `${core.host} ${core.cpu}`;
    const known = this.#cores.get(key);
    if (!known) return void this.#cores.set(key, { ...core });
    known.ops += core.ops;
    known.ms += core.ms;
    known.asleepMs += core.asleepMs;
    known.clean = addClean(known.clean, core.clean);
  }

  #countWarning(code: string, count: number): void {
    this.#jobWarnings.set(code, (this.#jobWarnings.get(code) ?? 0) + count);
  }
}
