// Questions that findings ask of a comparison's numbers.
import { formatRatio, significant } from '../text/format.js';
import type { CompareResult, Pair, VariantResult } from '../result/results.js';
import { shapeOf } from '../spec/shape.js';
import type { CompareSpec } from '../spec/spec.js';
import { USUAL_LINE_BYTES } from '../report/wording.js';

export type MeasuredComparison = Pick<
  CompareResult,
  'variants' | 'pairs' | 'warnings' | 'host' | 'minDifference' | 'ladder' | 'redis'
> &
  Pick<CompareSpec, 'workSweep' | 'gaps'> & {
    /** The choice is made elsewhere, so the findings make none. */
    isForAdvice?: boolean;
    /** A cgroup's quota took time from the cores. */
    isThrottled?: boolean;
  };

export const namesInProse = (names: string[]): string => new Intl.ListFormat('en-GB').format(names);

export const lineBytes = ({ host }: MeasuredComparison): number =>
  host.cacheLineBytes ?? USUAL_LINE_BYTES;

export const hasWarning = ({ warnings }: MeasuredComparison, code: string): boolean =>
  warnings.some((warning) => warning.code === code);

const OPPOSITE = { faster: 'slower', slower: 'faster', same: 'same' } as const;

/** `b` against `a`, whichever way round the pair was listed. */
export function pairOf({ pairs }: MeasuredComparison, a: VariantResult, b: VariantResult): Pair {
  const listed = pairs.find((pair) => pair.a === a.name && pair.b === b.name);
  if (listed) return listed;
  const { ratio, low, high, verdict, ...rest } = pairs.find(
    (pair) => pair.a === b.name && pair.b === a.name,
  )!;
  return {
    ...rest,
    a: a.name,
    b: b.name,
    ratio: 1 / ratio,
    low: 1 / high,
    high: 1 / low,
    verdict: OPPOSITE[verdict],
  };
}

export const tellRatio = ({ ratio, low, high }: Pick<Pair, 'ratio' | 'low' | 'high'>): string =>
  `${formatRatio(ratio)} as fast (95%: ${significant(low)} to ${significant(high)})`;

export const isInconclusive = ({ reason }: Pair): boolean => reason === 'inconclusive';

export const NARROW_IT =
  'More rounds (--rounds) narrow the interval, as far as the machine holds steady.';

export type Sharing = 'one cell' | 'one line' | 'nothing' | 'unknown';

/** What the threads' cells really had in common. */
export function sharingOf(measured: MeasuredComparison, { offsets }: VariantResult): Sharing {
  if (offsets.includes(null)) return 'unknown';
  if (new Set(offsets).size < offsets.length) return 'one cell';
  const lines = new Set(offsets.map((offset) => Math.floor(offset! / lineBytes(measured))));
  return lines.size < offsets.length ? 'one line' : 'nothing';
}

export const cellCountOf = ({ spec }: VariantResult): number => shapeOf(spec).cells ?? 1;

export const ranOnOneCore = ({ host }: MeasuredComparison, { spec }: VariantResult): boolean =>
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
  return [
    ...new Set(
      differing.map((field) => ({ stride: 'layout', module: 'strategy' })[field] ?? field),
    ),
  ];
}

/** What users' own steps do is unknown, so nothing can be said of why one beats the other. */
export const areBothModules = (a: VariantResult, b: VariantResult): boolean =>
  'module' in a.spec && 'module' in b.spec;
