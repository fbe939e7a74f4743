import { z } from 'zod';
import { LEAST_BLOCKS } from '../../stats/blocks.js';
import { fields, label, oneOf } from '../input/fields.js';
import { parseWith, quote, refuse, within } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import { candidatesFor, NEEDS, type Need, type Reach } from '../needs.js';
import { override, type Fields } from '../override.js';
import { SPEC_SCHEMAS, WORKLOAD_FIELDS } from '../schemas.js';
import { sweptRoundMsOf } from '../shape.js';
import { workOf, type CompareSpec, type Variant, type WorkloadSpec } from '../spec.js';
import { strategyOf, type WorkloadKind } from '../strategies.js';
import { checkRedisRounds } from './clients.js';
import { checkCandidates, checkLadder, fillSweep } from './comparison.js';
import { parseWorkload } from './parse-workload.js';

/** Short turns, so that variants meet the same machine. In less, a lock that sleeps is not timed well. */
const TURN_MS = 5;
/** The slowest of Redis's strategies does only some dozens of adds in this. */
const REDIS_TURN_MS = 25;
const DEFAULT_MAX_SECONDS = 10;
const DEFAULT_MIN_DIFFERENCE = 0.05;
/** Nobody knows how long a set amount of work will take, so such rounds are counted. */
const ROUNDS_OF_WORK = 12;
/** Below this a round is over before its threads have all started. */
const LEAST_ROUND_WORK = 1000;
const LEAST_ROUND_ASKS = 10;

const BASE_KIND = z.looseObject({ kind: oneOf(['counter', 'sum', 'state', 'redis']) });

/** An operation is an add in both, so they can be set against each other. */
const ADDING_KINDS: unknown[] = ['counter', 'redis'];

const schemasFor = (
  shape: z.ZodRawShape,
): { base: z.ZodType; variant: z.ZodType<{ name?: string }> } => ({
  base: fields(shape).partial(),
  variant: fields({ name: label(80), ...shape }).partial(),
});

const PART_SCHEMAS = {
  counter: schemasFor(WORKLOAD_FIELDS.counter),
  sum: schemasFor(WORKLOAD_FIELDS.sum),
  state: schemasFor(WORKLOAD_FIELDS.state),
  redis: schemasFor(WORKLOAD_FIELDS.redis),
};

const NAME_ORDER = ['kind', 'runtime', 'strategy', 'layout', 'stride', 'threads'];

function describeField(field: string, value: string | number): string {
  if (field === 'threads') return `${value} ${value === 1 ? 'thread' : 'threads'}`;
  return ['kind', 'runtime', 'strategy', 'layout'].includes(field)
    ? String(value)
    : `${field} ${value}`;
}

/** A name from the fields that the variants set and disagree on. */
function autoName(spec: WorkloadSpec, all: WorkloadSpec[], setFields: string[]): string {
  const valueIn = (one: WorkloadSpec, field: string): string | number | undefined =>
    (one as Record<string, string | number | undefined>)[field];
  const words = [...new Set([...NAME_ORDER, ...setFields])].flatMap((field) => {
    const value = valueIn(spec, field);
    const differs =
      setFields.includes(field) && all.some((other) => valueIn(other, field) !== value);
    return differs && value !== undefined ? [describeField(field, value)] : [];
  });
  return words.join(' ').slice(0, 72) || spec.strategy;
}

function nameVariants(specs: WorkloadSpec[], given: Fields[]): Variant[] {
  const setFields = given.flatMap((variant) => Object.keys(variant));
  const chosen = given.map(({ name }) => name as string | undefined);
  const taken = new Set(chosen);
  return specs.map((spec, index) => {
    const own = chosen[index];
    if (own !== undefined) {
      if (chosen.indexOf(own) < index)
        refuse(`variants[${index}].name`, `must be unique, and ${quote(own)} is taken`);
      return { name: own, ...spec };
    }
    const stem = autoName(spec, specs, setFields);
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem} #${copy}`;
    taken.add(name);
    return { name, ...spec };
  });
}

/** A variant of the other adding kind takes only those of the base's fields that it has too. So with `batch`. */
function parseVariant(baseKind: WorkloadKind, base: Fields, variant: Fields): WorkloadSpec {
  const isMixed = ADDING_KINDS.includes(baseKind) && ADDING_KINDS.includes(variant.kind);
  const kind = isMixed ? (variant.kind as WorkloadKind) : baseKind;
  const changes = parseWith(PART_SCHEMAS[kind].variant, variant);
  delete changes.name;
  const strategy = String((changes as Fields).strategy ?? base.strategy);
  const inherited = Object.entries(base)
    .filter(
      ([field]) => kind === baseKind || (field !== 'strategy' && field in WORKLOAD_FIELDS[kind]),
    )
    .filter(([field]) => field !== 'batch' || strategyOf({ kind, strategy }).batches);
  const spec = parseWorkload(kind, override(Object.fromEntries(inherited), changes));
  const least = strategyOf(spec).backend ? LEAST_ROUND_ASKS : LEAST_ROUND_WORK;
  if ((workOf(spec) ?? Infinity) < least) {
    refuse(
      kind === 'sum' ? 'limit' : 'ops',
      `must give a round ${least} operations or more; leave it out for timed rounds`,
    );
  }
  return spec;
}

function variantsToAdviseOn(need: Need, across: Reach | undefined, base: Fields): Fields[] {
  const candidates = candidatesFor(need, across, base);
  const noHolding = (why: string): never => refuse('base.holdNs', `${why}: count it in workNs`);
  if (base.holdNs && across && across !== 'threads')
    noHolding(`is for threads. Across ${across}, work is measured in the caller`);
  if (base.holdNs && candidates.some(({ strategy }) => strategy === 'atomic'))
    noHolding(
      `is for a limit or several values. For ${NEEDS[need].is}, that work can be done outside`,
    );
  return candidates.map((candidate) => ({ name: candidate.strategy, ...candidate }));
}

type Length = Pick<CompareSpec, 'rounds' | 'maxSeconds'>;

function lengthOf(given: Length & Pick<CompareSpec, 'workSweep'>, specs: WorkloadSpec[]): Length {
  const { maxSeconds, workSweep } = given;
  const isTimed = specs.every(({ durationMs }) => durationMs !== undefined);
  const rounds = given.rounds ?? (isTimed ? undefined : ROUNDS_OF_WORK);
  if (maxSeconds !== undefined && rounds !== undefined)
    refuse('maxSeconds', 'is for timed rounds of no fixed number: leave out rounds, ops and limit');
  const least = rounds ?? LEAST_BLOCKS;
  const roundMs = sweptRoundMsOf(specs, workSweep);
  checkRedisRounds(specs, least);
  if (least * roundMs > LIMITS.durationMs) {
    refuse(
      'rounds',
      `× the variants' ${specs[0]!.durationMs ? 'durationMs' : 'work'} must be at most ${LIMITS.durationMs} ms, not ${least} × ${roundMs}`,
    );
  }
  return rounds ? { rounds } : { maxSeconds: maxSeconds ?? DEFAULT_MAX_SECONDS };
}

export function parseCompare(input: unknown): CompareSpec {
  const given = parseWith(SPEC_SCHEMAS.compare, input);
  const { kind } = within('base', () => parseWith(BASE_KIND, given.base));
  const parsedBase = within('base', () => parseWith(PART_SCHEMAS[kind].base, given.base));
  const { needs, across, workSweep } = given;
  const hasRedis =
    [given.base, ...(given.variants ?? [])].some((part) => part.kind === 'redis') ||
    (across ?? 'threads') !== 'threads';
  const durationMs = hasRedis ? REDIS_TURN_MS : TURN_MS;
  const base = override({ durationMs }, parsedBase as Fields);
  if (across && !needs) refuse('across', 'is for advice: give needs as well');
  if (needs && kind !== 'counter') refuse('needs', `is for counters, not for the kind ${kind}`);
  if (needs && workSweep)
    refuse('needs', 'is for one level of work: give workNs in place of workSweep');
  const candidates = needs && variantsToAdviseOn(needs, across, base);
  const listed =
    given.variants ??
    candidates ??
    refuse('variants', `must be a list of 2 to ${LIMITS.variants} entries`);
  const specs = listed.map((variant, index) =>
    within(`variants[${index}]`, () => parseVariant(kind, base, variant)),
  );

  if (base.batch && !specs.some((spec) => 'batch' in spec))
    refuse('base.batch', 'needs a variant with the strategy pipeline or batched');
  const variants = nameVariants(specs, listed);
  if (needs) checkCandidates(needs, variants, across);
  if (given.ladder) checkLadder(given, variants);
  const sweep = fillSweep(given, variants);

  const length = lengthOf(given, specs);
  const { minDifference = DEFAULT_MIN_DIFFERENCE } = given;
  const seed = given.seed ?? Math.floor(Math.random() * 2 ** 32);
  return {
    ...given,
    base,
    variants,
    ...sweep,
    ...length,
    seed,
    minDifference,
  };
}
