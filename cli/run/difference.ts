// What changed between two saved results.
import { isDeepStrictEqual } from 'node:util';
import { refuse } from '../../lib/jobs/input-error.js';
import type { Host, Result, Warning } from '../../lib/jobs/results.js';
import { median } from '../../lib/stats/median.js';
import { correctTogether, independentRatio, judge } from '../../lib/stats/ratio.js';

export interface Saved {
  file: string;
  result: Result;
}

export interface Change {
  name: string;
  /** Operations a second, all threads together. */
  old: number;
  new: number;
  ratio: number;
  /** Null for single runs, which have no spread. */
  low: number | null;
  high: number | null;
  p: number | null;
  verdict: 'faster' | 'slower' | 'same';
}

interface Series {
  name: string;
  samples: number[];
  host: Host;
  spec: unknown;
}

function seriesOf({ file, result }: Saved): Series[] {
  if (result.kind === 'compare')
    return result.variants.map((variant) => ({ ...variant, host: result.host }));
  if (result.kind === 'fleet') {
    return result.hosts.flatMap(({ host, variants }) =>
      variants.map((variant) => ({ ...variant, host, name: `${host.name}: ${variant.name}` })),
    );
  }
  if (result.kind !== 'run')
    refuse(file, `is a ${result.kind} result, which has no throughput to compare`);
  if (!(result.opsPerSecond > 0))
    refuse(file, 'is a run with no operations, which has no throughput to compare');
  return [
    { name: 'run', samples: [result.opsPerSecond], host: result.host, spec: result.threads.length },
  ];
}

/** A checkout in another folder holds the same custom counter. */
const withoutModule = (spec: unknown): unknown =>
  typeof spec === 'object' ? { ...spec, module: undefined } : spec;

function caveats(before: Series, after: Series): Warning[] {
  const fields = (Object.keys(before.host) as (keyof Host)[]).filter(
    (field) => before.host[field] !== after.host[field],
  );
  const changes = fields.map(
    (field) => `${field} was ${before.host[field]} and is ${after.host[field]}`,
  );
  const warnings: Warning[] = [];
  if (changes.length > 0)
    warnings.push({
      code: 'hosts-differ',
      message: `The hosts differ, which alone can explain a change: ${changes.join('; ')}.`,
    });
  if (!isDeepStrictEqual(withoutModule(before.spec), withoutModule(after.spec))) {
    warnings.push({
      code: 'specs-differ',
      message: `${after.name} does not have the same spec in both.`,
    });
  }
  if (after.samples.length === 1)
    warnings.push({
      code: 'single-run',
      message: 'One run against one is an anecdote. Save comparisons, which have intervals.',
    });
  return warnings;
}

/** `threshold` is the loss of throughput that counts as a regression: 0.1 for 10%. */
export function differenceOf(
  old: Saved,
  current: Saved,
  threshold: number,
): { changes: Change[]; warnings: Warning[] } {
  const [before, after] = [seriesOf(old), seriesOf(current)];
  const matched = after.flatMap((b) =>
    before
      .filter((a) => a.name === b.name)
      .map((a) => ({ a, b, ...independentRatio(a.samples, b.samples) })),
  );
  if (matched.length === 0)
    refuse('', `${old.file} and ${current.file} have no variant of the same name`);
  const changes = correctTogether(matched).map(({ a, b, ratio, low, high, p }): Change => {
    const spread = b.samples.length === 1 ? undefined : { low, high, p };
    const isShown = !spread || judge({ ratio, ...spread }, 0).reason === 'significant';
    const verdict =
      !isShown || Math.abs(ratio - 1) <= threshold ? 'same' : ratio > 1 ? 'faster' : 'slower';
    return {
      name: b.name,
      old: median(a.samples),
      new: median(b.samples),
      ratio,
      low: null,
      high: null,
      p: null,
      ...spread,
      verdict,
    };
  });
  const unmatched = [...before, ...after].filter(
    ({ name }) => !matched.some(({ b }) => b.name === name),
  );
  const warnings = [
    ...matched.flatMap(({ a, b }) => caveats(a, b)),
    ...unmatched.map(({ name }) => ({
      code: 'unmatched',
      message: `${name} is in only one of the two.`,
    })),
    ...[old, current].flatMap(({ file, result }) =>
      result.warnings.map(({ code, message }) => ({ code, message: `${file}: ${message}` })),
    ),
  ];
  return {
    changes,
    warnings: [...new Map(warnings.map((warning) => [warning.message, warning])).values()],
  };
}
