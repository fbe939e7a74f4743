import type { BreakdownRow, Summary } from '../../../lib/result/load-report.js';
import { OUTCOMES, type RequestOutcome } from '../../../lib/result/outcomes.js';
import { HAS_LATENCY } from '../http/outcome.js';
import { Durations } from './durations.js';

type RowKey = Pick<BreakdownRow, 'name' | 'outcome' | 'status' | 'cause'>;
type LatencyRow<Latency> = RowKey & { sample?: string; latency: Latency };

export type PackedBreakdown = (LatencyRow<string> & { requests: number })[];

export interface EndedRequest extends RowKey {
  latencyMs: number;
  /** Of a failure. It is asked only of the first of its kind. */
  sample?: () => string;
}

const percentilesOf = (latency: Durations): BreakdownRow['latencyMs'] => ({
  p50: latency.msAt(50),
  p95: latency.msAt(95),
  p99: latency.msAt(99),
  max: latency.msAt(100),
});

/** Latencies by request, and by how it ended. */
export class Breakdown {
  readonly #byName = new Map<string, LatencyRow<Durations>[]>();

  add(ended: EndedRequest): void {
    this.#rowOf(ended, ended.sample).latency.add(ended.latencyMs);
  }

  pack(): PackedBreakdown {
    return this.#rows.map((row) => ({
      ...row,
      requests: row.latency.count,
      latency: row.latency.encode(),
    }));
  }

  absorb(other: PackedBreakdown): void {
    for (const row of other) this.#rowOf(row, () => row.sample).latency.absorb(row.latency);
  }

  summary(): Pick<Summary, 'requests' | 'outcomes' | 'latencyMs' | 'byRequest'> {
    const names = Object.keys(OUTCOMES) as RequestOutcome[];
    const outcomes = Object.fromEntries(names.map((name) => [name, 0])) as Summary['outcomes'];
    const counted = new Durations(3);
    let requests = 0;
    const byRequest = this.#rows.map(({ latency, ...kind }) => {
      requests += latency.count;
      outcomes[kind.outcome] += latency.count;
      if (HAS_LATENCY.has(kind.outcome)) counted.absorb(latency);
      return { ...kind, requests: latency.count, latencyMs: percentilesOf(latency) };
    });
    byRequest.sort(
      (a, b) =>
        a.name.localeCompare(b.name) ||
        names.indexOf(a.outcome) - names.indexOf(b.outcome) ||
        Number(a.status) - Number(b.status),
    );
    return {
      requests,
      outcomes,
      latencyMs: counted.count > 0 ? percentilesOf(counted) : null,
      byRequest,
    };
  }

  get #rows(): LatencyRow<Durations>[] {
    return [...this.#byName.values()].flat();
  }

  #rowOf(
    { name, outcome, status, cause }: RowKey,
    sample?: () => string | undefined,
  ): LatencyRow<Durations> {
    const rows = this.#byName.get(name) ?? [];
    const known = rows.find(
      (row) => row.outcome === outcome && row.status === status && row.cause === cause,
    );
    if (known) return known;
    const row = { name, outcome, status, cause, sample: sample?.(), latency: new Durations(3) };
    this.#byName.set(name, [...rows, row]);
    return row;
  }
}
