// Compares the phases of a load test, round by round.
import {
  coreName,
  formatPercent,
  formatRate,
  formatRatio,
  significant,
} from '../../text/format.js';
import type { Summary } from '../../result/load-report.js';
import type { Warning } from '../../result/results.js';
import { whyInconclusive } from '../../report/wording.js';
import { hasEnough, present, usableInBoth, type Rounds } from '../estimate.js';
import { correctTogether, judge, pairedRatio, type Ratio, type Verdict } from '../verdict.js';
import { findStep } from '../../stats/steps.js';
import { LEAST_ROUNDS, type Scenario } from '../../spec/load/scenario.js';

const MIN_DIFFERENCE = 0.05;
const MOST_CORES_TOLD = 4;

export type PhasePair = { a: string; b: string } & Ratio & Verdict;

export function pairsOf({ phases }: Scenario, ratesByRound: Rounds[]): PhasePair[] {
  const pairs = phases.flatMap(({ name: b, against: a }, index) => {
    const [before = [], after] = [
      ratesByRound[phases.findIndex(({ name }) => name === a)],
      ratesByRound[index]!,
    ];
    // A test that was stopped may have left a round half done.
    const rounds = Math.min(before.length, after.length);
    const [ofA, ofB] = [before.slice(0, rounds), after.slice(0, rounds)];
    const usable = usableInBoth(ofA, ofB);
    if (present(usable).length < LEAST_ROUNDS || !hasEnough(usable)) return [];
    if ([...before, ...after].includes(0)) return [];
    return [{ a: a!, b, ...pairedRatio(ofA, ofB) }];
  });
  return correctTogether(pairs).map((pair) => ({ ...pair, ...judge(pair, MIN_DIFFERENCE) }));
}

export function pairFinding({ a, b, ratio, low, high, verdict, reason }: PhasePair): string {
  const told = `${formatRatio(ratio)} the jobs a second (95%: ${significant(low)} to ${significant(high)})`;
  const least = formatPercent(MIN_DIFFERENCE);
  switch (reason) {
    case 'significant':
      return `Clients saw ${b} ${verdict === 'faster' ? 'ahead of' : 'behind'} ${a}, with ${told}.`;
    case 'below-min-difference':
      return `Clients saw ${b} within ${least} of ${a}, with ${told}.`;
    case 'inconclusive':
      return `${b} against ${a} is inconclusive: clients saw ${told}, ${whyInconclusive({ ratio, low, high }, MIN_DIFFERENCE)}. Longer rounds (a larger time scale) narrow the interval, as far as the machine holds steady.`;
  }
}

/** The jobs' own speed, which the service's costs do not dilute. */
export function coreFinding(
  { a, b }: PhasePair,
  corePairs: PhasePair[],
  phases: Summary[],
): string {
  const pair = corePairs.find((one) => one.b === b);
  if (!pair)
    return `Inside the jobs, ${b} against ${a} has no verdict: too few rounds had a clean rate, which takes single jobs of some milliseconds and cores that are not too busy.`;
  const { ratio, low, high, verdict, reason } = pair;
  const byCore = (phase: string): string => {
    const { cores } = phases.find(({ name }) => name === phase)!;
    const hasHosts = cores.some(({ host }) => host !== cores[0]!.host);
    const rates = cores.flatMap(({ host, cpu, cleanOpsPerSecond: rate }) =>
      rate ? `${formatRate(rate)} on ${coreName(cpu)}${hasHosts ? ` of ${host}` : ''}` : [],
    );
    return rates.length > 0 && rates.length <= MOST_CORES_TOLD
      ? ` ${phase} did ${rates.join(', ')}.`
      : '';
  };
  const told = `${formatRatio(ratio)} the rate (95%: ${significant(low)} to ${significant(high)})`;
  const standing = {
    significant: `was ${verdict} than`,
    'below-min-difference': `was within ${formatPercent(MIN_DIFFERENCE)} of`,
    inconclusive: 'is inconclusive against',
  }[reason];
  return `Inside the jobs, while every thread had its core, ${b} ${standing} ${a}, with ${told}.${byCore(a)}${byCore(b)}`;
}

export function stepWarnings({ phases }: Scenario, ratesByRound: number[][]): Warning[] {
  const seen = phases.flatMap(({ name }, index) => {
    const step = findStep(ratesByRound[index]!.map((rate) => rate || null));
    if (!step) return [];
    const { from, to, inside, outside } = step;
    return `${name} gave ${significant(inside)} jobs a second in rounds ${from + 1} to ${to + 1} and ${significant(outside)} in the others`;
  });
  if (seen.length === 0) return [];
  const message = `The service or its machine changed during the test: ${seen.join('; ')}. The figures mix its states, so run it again.`;
  return [{ code: 'unstable', message }];
}
