// How often is a thing said to differ from itself?
import { differenceOf, type Change } from '../../lib/analysis/regression/difference.js';
import type { Saved } from '../../lib/analysis/regression/readings.js';
import { mark } from '../harness.js';
import { countOf, type Subjects, type Trial } from './trials.js';

const MOST_CLAIMS = 0.01;
const DIFF_THRESHOLD = 0.1;

const twice = (base: object): string[] => [
  JSON.stringify({ kind: 'compare', base, variants: [{ name: 'one' }, { name: 'other' }] }),
];

export const selfComparisons = (module: string): Subjects => ({
  'false-shared': twice({ kind: 'counter', layout: 'false-shared' }),
  'padded, wasm': twice({ kind: 'counter', layout: 'padded', runtime: 'wasm' }),
  mutex: twice({ kind: 'counter', strategy: 'mutex' }),
  'slots, wasm': twice({ kind: 'sum', strategy: 'slots', runtime: 'wasm' }),
  module: [module, '--against', module],
});

type ClaimedVerdict = Pick<Change, 'verdict' | 'p'>;

/** Each comparison may have several answers, and any of them can be a false claim. */
export function claimsRow(name: string, comparisons: ClaimedVerdict[][]): string[] {
  const count = (isSo: (answer: ClaimedVerdict) => boolean): number =>
    countOf(comparisons, (answers) => answers.some(isSo));
  const claims = count(({ verdict }) => verdict === 'faster' || verdict === 'slower');
  return [
    name,
    `${claims} of ${comparisons.length}`,
    comparisons.length === 0 ? 'too few runs' : mark(claims <= comparisons.length * MOST_CLAIMS),
    String(count(({ p }) => p !== null && p < 0.01)),
    String(count(({ verdict }) => verdict === 'inconclusive')),
    String(count(({ verdict }) => verdict === 'unmeasured')),
  ];
}

/** `count` diffs of a subject's runs with the runs that came next, `size` runs a side. */
export function diffsOf(trials: Trial[], size: number, count: number): ClaimedVerdict[][] {
  if (trials.length < 2 * size) return [];
  const side = (first: number): Saved[] =>
    Array.from({ length: size }, (_, at) => ({
      file: '',
      result: trials[(first + at) % trials.length]!.result,
    }));
  return Array.from({ length: count }, (_, at) => {
    const first = Math.floor((at * trials.length) / count);
    return differenceOf(side(first), side(first + size), DIFF_THRESHOLD).changes;
  });
}
