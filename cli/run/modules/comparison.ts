// The comparison that a module and its flags stand for.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Benchmark } from '../../../lib/engine/benchmark.js';
import {
  benchmarksIn,
  importModule,
  roleNamesOf,
} from '../../../lib/engine/kernels/module/exports.js';
import { describeThrown } from '../../../lib/engine/kernels/module/thrown.js';
import { parseSpec } from '../../../lib/spec/check/parse-spec.js';
import { DEFAULT_THREADS } from '../../../lib/spec/check/parse-workload.js';
import { checkShape } from '../../../lib/spec/check/shape.js';
import { quote, refuse } from '../../../lib/spec/input/input-error.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import type { Fields } from '../../../lib/spec/override.js';
import { withChanges } from '../../../lib/spec/presets.js';
import type { CompareSpec, CounterSpec, ModuleSource, Spec } from '../../../lib/spec/spec.js';
import { atEachCount } from '../../../lib/spec/thread-sweep.js';
import { isModule } from '../is-module.js';

export interface ModuleRequest {
  file: string;
  /** Strategies and other modules. */
  baselines: string[] | undefined;
  threadCounts: number[] | undefined;
  changes: Fields;
}

/** A built-in strategy, or one of a module's benchmarks. */
interface Participant {
  name: string;
  strategy?: string;
  source?: ModuleSource;
  benchmark?: Benchmark;
  threads?: number;
}

/** A queue starts each turn empty, so in a short one its capacity would count as speed. */
const TURN_WITH_ROLES_MS = 20;

async function participantsOf(given: string, isBaseline: boolean): Promise<Participant[]> {
  if (!isModule(given)) {
    if (/[./\\]|^$/.test(given))
      refuse(
        '--against',
        `takes strategies and JavaScript or TypeScript files, not ${quote(given)}`,
      );
    return [{ name: given.toLowerCase(), strategy: given.toLowerCase() }];
  }
  if (!existsSync(given)) refuse(given, 'does not exist');
  const module = pathToFileURL(path.resolve(given)).href;
  const exported = await importModule(module).catch((thrown) => {
    const { line, stack } = describeThrown(thrown);
    return refuse(given, `cannot be loaded: ${[line, stack].filter(Boolean).join('\n\n')}`);
  });
  return [...benchmarksIn(exported, given)].map(([variant, benchmark]) => ({
    name: variant ?? benchmark.name ?? path.parse(given).name,
    source: { module, file: given, variant, ...(isBaseline && { isBaseline }) },
    benchmark,
  }));
}

/** Two versions of one module usually have the same names. */
function withDistinctName(participant: Participant, _: number, all: Participant[]): Participant {
  const { name, source } = participant;
  const namesakes = all.filter((other) => other.name === name);
  if (!source || namesakes.length === 1) return participant;
  const place = namesakes.length > 2 ? ` ${namesakes.indexOf(participant) + 1}` : '';
  const side = source.isBaseline ? `old${place}` : 'new';
  return { ...participant, name: `${String(name).slice(0, 56)} (${side})` };
}

const roleCountOf = ({ benchmark }: Participant): number =>
  benchmark ? roleNamesOf(benchmark).length : 0;

/** Only a counter has anything in common with an atomic add. */
const isLoneCounter = ([first, ...others]: Participant[]): boolean =>
  others.length === 0 && first!.benchmark!.total !== undefined && roleCountOf(first!) === 0;

/** No request may name a module, so a built-in strategy stands in while the spec is checked. */
function specOf(participants: Participant[], changes: Fields): CompareSpec & Spec {
  const variants: Fields[] = participants.map(({ name, strategy, threads }) => ({
    name,
    ...(strategy ? { strategy } : { strategy: 'atomic', runtime: 'js', layout: 'shared' }),
    ...(threads && { threads }),
  }));
  const roles = Math.max(...participants.map(roleCountOf));
  const base = {
    kind: 'counter',
    ...(roles > 0 && { threads: Math.max(DEFAULT_THREADS, roles), durationMs: TURN_WITH_ROLES_MS }),
  };
  // Nor may it have only one variant.
  if (variants.length === 1) variants.push({ ...variants[0], name: undefined });
  const spec = parseSpec(withChanges({ kind: 'compare', base, variants }, changes)) as CompareSpec &
    Spec;
  spec.variants.length = participants.length;
  for (const [at, participant] of participants.entries()) {
    const variant = spec.variants[at] as CounterSpec;
    if (participant.source)
      checkShape(Object.assign(variant, { strategy: 'custom' }, participant.source));
    if (variant.threads < roleCountOf(participant))
      refuse(
        '--threads',
        `must be ${roleCountOf(participant)} or more for ${participant.source!.file}, so that each role has a thread`,
      );
  }
  return spec;
}

/** Loads the modules. What they are set against comes first. */
export async function moduleComparison(request: ModuleRequest): Promise<CompareSpec & Spec> {
  const { file, threadCounts, changes } = request;
  const own = await participantsOf(file, false);
  const { baselines = isLoneCounter(own) && !threadCounts ? ['atomic'] : [] } = request;
  const others: Participant[] = [];
  for (const given of baselines) others.push(...(await participantsOf(given, true)));
  const named = [...others, ...own].map(withDistinctName);
  if (named.length > LIMITS.variants)
    refuse(
      file,
      `would compare ${named.length} variants, ${others.length} of them from --against, and the most is ${LIMITS.variants}`,
    );
  if ('workSweep' in changes && (threadCounts || named.length === 1))
    refuse('--work-sweep', 'needs two variants or more, and one number of threads');
  return specOf(threadCounts ? atEachCount(named, threadCounts) : named, changes);
}
