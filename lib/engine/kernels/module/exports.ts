// Loads a user's module, and finds the benchmarks among its exports.
import { types } from 'node:util';
import { isRecord, quote, refuse } from '../../../spec/input/input-error.js';
import { namesInProse } from '../../../text/format.js';
import type { Benchmark } from '../../benchmark.js';

export type ModuleExports = Record<string, unknown>;

const HOOKS = ['setup', 'attach', 'step', 'finish', 'total'];

/**
 * This loader leaves ES modules as they are, so they run as fast as tsc's output. Others do not: tsx
 * names each closure at run time, and jiti makes getters of re-exports. Either can slow a step 50-fold.
 */
const TYPESCRIPT_LOADER = '@oxc-node/core/register';

export async function prepareFor(file: string): Promise<void> {
  if (/\.([cm]?ts|[jt]sx)$/i.test(file)) await import(TYPESCRIPT_LOADER);
}

/** Each `variant` gets its own copy of an ES module, and with it a JIT profile of its own. */
export async function importModule(url: string, variant?: string): Promise<ModuleExports> {
  await prepareFor(url);
  const query = variant === undefined ? '' : `?variant=${encodeURIComponent(variant)}`;
  return exportsOf((await import(url + query)) as ModuleExports);
}

/** Node gives all that CommonJS exports as the default, even if it was compiled from an ES module. */
export function exportsOf(namespace: ModuleExports): ModuleExports {
  const inner = Object(namespace.default) as ModuleExports;
  return inner.__esModule || (inner.variants && !inner.step) ? inner : namespace;
}

/** By variant, or under no name for a default export. They are not yet checked. */
export function entriesIn(
  exported: ModuleExports,
): [variant: string | undefined, given: unknown][] {
  const variants = exported.variants ?? (Object(exported.default) as ModuleExports).variants;
  return isRecord(variants) ? Object.entries(variants) : [[undefined, exported.default]];
}

/** What it might have been meant to export. */
function hintFor(exported: ModuleExports): string {
  if (Array.isArray(exported.variants)) return '. Its variants must be an object, as in { a, b }';
  const members = Object.entries({ ...exported, ...(Object(exported.default) as ModuleExports) });
  const names = members.flatMap(([name, one]) =>
    typeof one === 'function' && !HOOKS.includes(name) ? name : [],
  );
  return names.length > 0
    ? `. To measure ${namesInProse(names)}, export const variants = { ${names.join(', ')} }`
    : '';
}

function checked(given: unknown, where: string, hint: string): Benchmark {
  const members = Object(given) as ModuleExports;
  const { step, roles } = members;
  if (step === undefined && roles === undefined) {
    if (typeof given === 'function') return checked({ step: given }, where, hint);
    refuse(where, `must be a function, or an object with step or roles${hint}`);
  }
  if (step !== undefined && roles !== undefined) refuse(where, 'must have step or roles, not both');
  const steps = isRecord(roles) ? Object.entries(roles) : [];
  if (roles !== undefined && steps.length === 0)
    refuse(where, 'must give its roles as { name: step, … }');
  const hooks = HOOKS.filter((name) => members[name] !== undefined);
  for (const [name, one] of [...hooks.map((name) => [name, members[name]]), ...steps]) {
    if (typeof one !== 'function')
      refuse(where, `must have a function as ${quote(name)}, not ${quote(one)}`);
    if (types.isGeneratorFunction(one))
      refuse(where, `must not have a generator as ${quote(name)}, since a call would not run it`);
  }
  return given as Benchmark;
}

/** In their order. Throws `InputError`, in which `file` names the module. */
export function benchmarksIn(
  exported: ModuleExports,
  file: string,
): Map<string | undefined, Benchmark> {
  const entries = entriesIn(exported);
  if (entries.length === 0) refuse(file, 'has no entries in its variants');
  return new Map(
    entries.map(([variant, given]) => [
      variant,
      variant === undefined
        ? checked(given, `the default export of ${file}`, hintFor(exported))
        : checked(given, `the variant ${quote(variant)} of ${file}`, ''),
    ]),
  );
}

export const roleNamesOf = ({ roles = {} }: Benchmark): string[] => Object.keys(roles);
