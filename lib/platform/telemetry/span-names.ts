// Jaeger lists every name in a menu, so names are made of our own words and never of a user's text.
import { coreName, plural } from '../../text/format.js';
import { isShaped, shapeInBrief } from '../../spec/shape.js';
import { callersOf, type Spec, type WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';

/** A sweep of many cores can still make hundreds. Past this many, a process uses plainer ones. */
const MOST_NAMES = 200;

const used = new Set<string>();

export function fewNames(name: string, plainer: string): string {
  if (used.size < MOST_NAMES) used.add(name);
  return used.has(name) ? name : plainer;
}

function placementOf(spec: WorkloadSpec): string {
  if (spec.kind === 'state' || spec.kind === 'redis') return '';
  const { layout, stride = 0 } = spec;
  return layout ?? (Number.isInteger(Math.log2(stride)) ? `stride ${stride}` : 'strided');
}

const TRAITS: Record<string, (spec: WorkloadSpec) => string> = {
  runtime: ({ runtime }) => runtime,
  strategy: ({ strategy }) => strategy,
  layout: placementOf,
  threads: ({ threads }) => plural(threads, 'thread'),
  clients: (spec) => (strategyOf(spec).backend ? plural(callersOf(spec), 'client') : ''),
  shape: (spec) => shapeInBrief(spec) || 'bare',
};

export const workloadName = (spec: WorkloadSpec): string =>
  `${placementOf(spec)} ${spec.strategy}${spec.runtime === 'wasm' ? ' in wasm' : ''}${isShaped(spec) ? `, ${shapeInBrief(spec)}` : ''}`.trimStart();

/** The fewest traits that tell the variants apart, or all in which they differ if none do. */
function tellingTraits(specs: WorkloadSpec[]): string[] {
  const kindsBy = (trait: string): number => new Set(specs.map(TRAITS[trait]!)).size;
  const differing = Object.keys(TRAITS).filter((trait) => kindsBy(trait) > 1);
  const enough = differing.find((trait) => kindsBy(trait) === specs.length);
  return enough ? [enough] : differing;
}

/** One for each variant of a comparison, and no two alike. */
export function shortNames(specs: WorkloadSpec[]): string[] {
  const traits = tellingTraits(specs);
  const names = specs.map((spec) => traits.map((trait) => TRAITS[trait]!(spec)).join(' '));
  return new Set(names).size === specs.length ? names : specs.map((_, at) => `variant ${at + 1}`);
}

/** Jaeger cuts a long name short, and the core should outlast that. */
export function barName(what: string, cpu: number | null, thread: number): string {
  const where = cpu === null ? `thread ${thread}` : coreName(cpu);
  return what ? fewNames(`${where}: ${what}`, where) : where;
}

function describeSpec(spec: Spec): string {
  switch (spec.kind) {
    case 'load':
      return typeof spec.scenario === 'string' ? `load test: ${spec.scenario}` : 'load test';
    case 'compare':
      if (spec.needs) return `advise: ${spec.needs}${spec.across ? ` across ${spec.across}` : ''}`;
      if (spec.ladder) return 'ladder';
      return `compare: ${spec.variants[0]!.kind} by ${tellingTraits(spec.variants).join(' and ') || 'variant'}`;
    case 'lesson':
      return spec.lesson;
    case 'fault':
      return spec.fault;
    case 'latency':
      return 'core-latency';
    default:
      return `${spec.kind}: ${workloadName(spec)}`;
  }
}

/** The name of a trace's first span, which is all that Jaeger's list shows. */
export const traceTitle = ({ preset, spec }: { preset?: string; spec: Spec }): string =>
  preset ?? fewNames(describeSpec(spec), spec.kind);
