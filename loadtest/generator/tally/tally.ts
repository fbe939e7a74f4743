import type { Job } from '../../../lib/result/job.js';
import type { Summary } from '../../../lib/result/load-report.js';
import { OUTCOMES, type RequestOutcome } from '../../../lib/result/outcomes.js';
import { sum } from '../../../lib/stats/median.js';
import { perSecond } from '../../../lib/stats/rate.js';
import { HAS_LATENCY } from '../http/outcome.js';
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
export interface Observation {
  outcome: RequestOutcome;
  latencyMs: number;
  /** How long after its planned time the generator got to it. */
  lateMs: number;
  wasHeld: boolean;
  job?: Job;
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
  outcomes: Record<RequestOutcome, number>;
  latency: string;
  lateness: string;
  held: number;
  lostOps: number;
  cores: CoreTally[];
  clean: CleanTally;
  jobWarnings: [code: string, count: number][];
}

const OUTCOME_NAMES = Object.keys(OUTCOMES) as RequestOutcome[];

/** What happened to some requests, in memory that does not grow with their number. */
export class Tally {
  seconds = 0;
  readonly outcomes = Object.fromEntries(
    OUTCOME_NAMES.map((name) => [name, 0]),
  ) as PackedTally['outcomes'];
  readonly #latency = new Durations(3);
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

  add({ outcome, latencyMs, lateMs, wasHeld, job }: Observation): void {
    this.outcomes[outcome]++;
    if (HAS_LATENCY.has(outcome)) this.#latency.add(latencyMs);
    this.#lateness.add(lateMs);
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
      outcomes: this.outcomes,
      latency: this.#latency.encode(),
      lateness: this.#lateness.encode(),
      held: this.#held,
      lostOps: this.#lostOps,
      cores: [...this.#cores.values()],
      clean: this.#clean,
      jobWarnings: [...this.#jobWarnings],
    };
  }

  summary(): Summary {
    const { name, seconds, outcomes } = this;
    const at = (percent: number): number => this.#latency.msAt(percent);
    const onCores = (key: 'ops' | 'ms' | 'asleepMs'): number =>
      sum([...this.#cores.values()].map((core) => core[key]));
    return {
      name,
      seconds,
      requests: this.#lateness.count,
      outcomes,
      okPerSecond: seconds > 0 ? outcomes.ok / seconds : 0,
      latencyMs:
        this.#latency.count > 0 ? { p50: at(50), p95: at(95), p99: at(99), max: at(100) } : null,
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
    for (const name of OUTCOME_NAMES) this.outcomes[name] += other.outcomes[name];
    this.#latency.absorb(other.latency);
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
