import { existsSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CustomCounter } from '../../lib/engine/custom-counter.js';
import { refuse } from '../../lib/jobs/input-error.js';
import { parseSpec } from '../../lib/jobs/parse-spec.js';
import { withChanges } from '../../lib/jobs/presets.js';
import type { CompareSpec, Spec } from '../../lib/jobs/spec.js';

export const isModule = (target: string): boolean => /\.[cm]?js$/i.test(target);

async function load(file: string, url: string): Promise<CustomCounter> {
  if (!existsSync(file)) refuse(file, 'does not exist');
  const module = (await import(url).catch((error: Error) =>
    refuse(file, `cannot be loaded: ${error.message}`),
  )) as {
    default?: Partial<CustomCounter>;
  };
  const missing = (['setup', 'step', 'total'] as const).filter(
    (name) => typeof module.default?.[name] !== 'function',
  );
  if (missing.length > 0)
    refuse(
      file,
      `must export by default an object with setup, step and total, and lacks ${missing.join(', ')}`,
    );
  return module.default as CustomCounter;
}

/** A comparison of the user's counter with built-in strategies, which come first as the baselines. */
export async function customComparison(
  file: string,
  against: string,
  changes: Record<string, unknown>,
): Promise<Spec> {
  const module = pathToFileURL(path.resolve(file)).href;
  const { name = path.parse(file).name } = await load(file, module);
  const baselines = against
    .split(',')
    .map((strategy) => ({ strategy: strategy.trim().toLowerCase() }));
  // No request may name a module, so a built-in strategy stands in while the spec is checked.
  const standIn = { name, strategy: 'atomic', runtime: 'js', layout: 'shared' };
  const request = { kind: 'compare', base: { kind: 'counter' }, variants: [...baselines, standIn] };
  const spec = parseSpec(withChanges(request, changes)) as CompareSpec & Spec;
  for (const [index, { strategy }] of baselines.entries()) {
    if (!spec.variants.some((variant) => variant.name === strategy))
      spec.variants[index]!.name = strategy;
  }
  Object.assign(spec.variants.at(-1)!, { strategy: 'custom', module });
  return spec;
}
