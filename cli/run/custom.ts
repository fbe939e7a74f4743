import { existsSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CustomCounter } from '../../lib/engine/custom-counter.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { checkShape } from '../../lib/spec/check/shape.js';
import { quote, refuse } from '../../lib/spec/input/input-error.js';
import { withChanges } from '../../lib/spec/presets.js';
import type { CompareSpec, CounterSpec, Spec } from '../../lib/spec/spec.js';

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

/** A built-in strategy, or a user's module. */
interface Participant {
  given: string;
  name: string;
  module?: string;
}

async function participantOf(given: string): Promise<Participant> {
  if (!isModule(given)) return { given, name: given.toLowerCase() };
  const module = pathToFileURL(path.resolve(given)).href;
  const { name = path.parse(given).name } = await load(given, module);
  return { given, name, module };
}

/** Two versions of one counter usually have one name. */
function distinctNames(participants: Participant[]): string[] {
  return participants.map((participant, index) => {
    const { name, module } = participant;
    const namesakes = participants.filter((other) => other.name === name);
    if (!module || namesakes.length === 1) return name;
    const stem = String(name).slice(0, 70);
    if (index === participants.length - 1) return `${stem} (new)`;
    return `${stem} (old${namesakes.length > 2 ? ` ${namesakes.indexOf(participant) + 1}` : ''})`;
  });
}

/** A list with commas, unless the whole of it names a file. */
export const baselinesIn = (against: string): string[] =>
  (existsSync(against) ? [against] : against.split(',')).map((given) => given.trim());

/** A comparison of the user's counter with strategies or other modules, which come first. */
export async function customComparison(
  file: string,
  baselines: string[],
  changes: Record<string, unknown>,
): Promise<CompareSpec & Spec> {
  const participants: Participant[] = [];
  for (const given of [...baselines, file]) participants.push(await participantOf(given));
  const stray = participants.find(({ given, module }) => !module && /[./\\]|^$/.test(given));
  if (stray)
    refuse('--against', `takes strategies and .mjs, .cjs or .js files, not ${quote(stray.given)}`);
  const names = distinctNames(participants);
  // No request may name a module, so a built-in strategy stands in while the spec is checked.
  const variants = participants.map(({ name, module }, index) =>
    module
      ? { name: names[index], strategy: 'atomic', runtime: 'js', layout: 'shared' }
      : { strategy: name },
  );
  const request = { kind: 'compare', base: { kind: 'counter' }, variants };
  const spec = parseSpec(withChanges(request, changes)) as CompareSpec & Spec;
  for (const [index, { name, module }] of participants.entries()) {
    const variant = spec.variants[index] as CounterSpec;
    if (module) checkShape(Object.assign(variant, { strategy: 'custom', module }));
    else if (!spec.variants.some((variant) => variant.name === name))
      spec.variants[index]!.name = name;
  }
  return spec;
}
