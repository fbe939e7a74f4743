// What is known of a comparison's variants, besides their rates.
import { lineBytesOf } from '../result/host.js';
import type { CompareResult, VariantResult } from '../result/results.js';
import { shapeOf } from '../spec/shape.js';
import { SOURCE_FIELDS } from '../spec/spec.js';
import { wasJudged } from './choice.js';
import { isMeasured } from './estimate.js';

/** A comparison with its verdicts, and with none of its sentences yet. */
export type JudgedComparison = Omit<CompareResult, 'answer' | 'findings' | 'advice' | 'ladder'>;

export type Sharing = 'one cell' | 'one line' | 'nothing' | 'unknown';

/** What the threads' cells really had in common. */
export function sharingOf(judged: JudgedComparison, { offsets }: VariantResult): Sharing {
  if (offsets.includes(null)) return 'unknown';
  if (new Set(offsets).size < offsets.length) return 'one cell';
  const lines = new Set(offsets.map((offset) => Math.floor(offset! / lineBytesOf(judged.host))));
  return lines.size < offsets.length ? 'one line' : 'nothing';
}

/** A lone variant has no pair to say so. */
export const hasSoundRate = (judged: JudgedComparison, variant: VariantResult): boolean =>
  judged.variants.length === 1 ? isMeasured(variant, judged.blocks!) : wasJudged(judged, variant);

export const cellCountOf = ({ spec }: VariantResult): number => shapeOf(spec).cells ?? 1;

export const ranOnOneCore = ({ host }: JudgedComparison, { spec }: VariantResult): boolean =>
  host.cores === 1 || spec.threads === 1;

/** The fields in which two variants differ. A stride counts as a layout, and tasks follow threads. */
export function differences(a: VariantResult, b: VariantResult): string[] {
  const [one, other] = [a.spec, b.spec] as Record<string, unknown>[];
  // A shape's 0 is the same as leaving it out.
  const valueIn = (spec: typeof one, field: string): unknown =>
    spec![field] ?? (['workNs', 'holdNs', 'readShare'].includes(field) ? 0 : undefined);
  const differing = Object.keys({ ...one, ...other }).filter(
    (field) => valueIn(one, field) !== valueIn(other, field) && field !== 'tasks',
  );
  const nameOf = (field: string): string =>
    field === 'stride' ? 'layout' : SOURCE_FIELDS.includes(field) ? 'strategy' : field;
  return [...new Set(differing.map(nameOf))];
}

/** What users' own steps do is unknown, so nothing can be said of why one beats the other. */
export const areBothModules = (a: VariantResult, b: VariantResult): boolean =>
  'module' in a.spec && 'module' in b.spec;
