// A cache line's round trip between two cores: a figure of the machine alone.
import { sum } from '../../../stats/median.js';
import type { Plan } from '../../threads/plan.js';
import type { Team } from '../../threads/team.js';
import { takeSample, type RoundSample } from './sample.js';

const PROBE_MS = 4;

export const pingPong = (cpus: number[], durationMs: number): Plan => ({
  kernel: { path: 'latency/ping-pong' },
  params: undefined,
  shares: [0, Infinity].map((count) => ({ from: 0, count })),
  stride: 0,
  durationMs,
  cpus,
  label: `cores ${cpus.join(' and ')}`,
});

export const roundTripNsOf = ({ rates }: RoundSample): number => 1e9 / sum(rates);

/** Null if the team has no two cores of its own, or they were too busy. */
export async function probeRoundTrip(team: Team): Promise<number | null> {
  if (team.cpus.length < 2) return null;
  const plan = { ...pingPong(team.cpus.slice(0, 2), PROBE_MS), isWarmUp: true };
  const sample = await takeSample(team, { plan }, false);
  const isPinned = sample.outcome.reports.every(({ cpu }) => cpu !== null);
  return isPinned && sample.isUsable ? Math.round(roundTripNsOf(sample)) : null;
}
