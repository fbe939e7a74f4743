import type { Moment } from '../lib/result/load-report.js';
import { sum } from '../lib/stats/median.js';
import { Durations } from './generator/tally/durations.js';
import type { Bucket } from './generator/tally/recorder.js';

/** From the same bucket at each generator. */
export function momentOf(buckets: Bucket[]): Moment {
  const latency = buckets.reduce((all, one) => all.absorb(one.latency), new Durations(2));
  const perSecond = (key: 'ok' | 'notOk'): number =>
    sum(buckets.map((one) => one[key] / (one.second - one.from)));
  const at = (percent: number): number | null => (latency.count > 0 ? latency.msAt(percent) : null);
  return {
    second: Math.max(...buckets.map(({ second }) => second)),
    okPerSecond: perSecond('ok'),
    notOkPerSecond: perSecond('notOk'),
    p50Ms: at(50),
    p99Ms: at(99),
  };
}

/** A bucket that some generator lacks, as after a stall, would plot as a dip, and is left out. */
export function timelineOf(byGenerator: Bucket[][]): Moment[] {
  const bySlot = byGenerator.map((own) => new Map(own.map((one) => [one.slot, one])));
  return [...bySlot[0]!.keys()]
    .filter((slot) => bySlot.every((own) => own.has(slot)))
    .map((slot) => momentOf(bySlot.map((own) => own.get(slot)!)));
}
