// `--threads 1,2,4`: a comparison with a variant for each count.
import { plural } from '../text/format.js';
import { parseSpec } from './check/parse-spec.js';
import { whole } from './input/fields.js';
import { parseNamed, refuse } from './input/input-error.js';
import { LIMITS } from './limits.js';
import type { Fields } from './override.js';
import { specNamed, withChanges } from './presets.js';
import { STRATEGIES } from './strategies.js';

/** Undefined unless it is a list. */
export function threadCountsIn(flag: unknown): number[] | undefined {
  if (typeof flag !== 'string' || !flag.includes(',')) return undefined;
  const counts = flag
    .split(',')
    .map((one) => parseNamed('--threads', whole(1, LIMITS.threads), one));
  if (new Set(counts).size < counts.length) refuse('--threads', 'must not repeat a count');
  return counts;
}

/** Each variant at each count, in the order of the counts. */
export function atEachCount<T extends { name: string }>(variants: T[], counts: number[]): T[] {
  if (variants.length * counts.length > LIMITS.variants) {
    refuse(
      '--threads',
      `× variants must be at most ${LIMITS.variants}, not ${counts.length} × ${variants.length}`,
    );
  }
  return variants.flatMap((variant) =>
    counts.map((threads) => ({
      ...variant,
      name: `${variant.name} on ${plural(threads, 'thread')}`,
      threads,
    })),
  );
}

/** `given` is a preset, a workload or a comparison. */
export function sweepOfThreads({ preset, ...given }: Fields, counts: number[]): Fields {
  const threads = Math.max(...counts);
  const { kind, ...fields } = preset === undefined ? given : specNamed(preset, given, threads);
  const isLone = Object.hasOwn(STRATEGIES, String(kind));
  // A comparison needs two variants to be checked.
  const request = isLone
    ? withChanges({ kind: 'compare', base: { kind }, variants: [{}, {}] }, fields)
    : { kind, ...fields };
  const spec = parseSpec(withChanges(request, { threads }));
  if (spec.kind !== 'compare' || (spec.needs ?? spec.workSweep ?? spec.ladder))
    refuse('--threads', 'takes a list only for a module, a strategy or a plain comparison');
  const variants = (request.variants as Fields[])
    .slice(0, isLone ? 1 : undefined)
    .map((variant, at) => ({ ...variant, name: spec.variants[at]!.name }));
  return { ...request, variants: atEachCount(variants, counts) };
}
