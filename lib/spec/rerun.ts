// The requests that follow from a job: the same again, for longer, or to be edited.
import { LIMITS } from './limits.js';
import type { Fields } from './override.js';
import { sweptRoundMsOf } from './shape.js';
import type { Spec, WorkloadSpec } from './spec.js';

const TIMES_LONGER = 4;

/** Each field that sets a job's length, with the most that it may be. */
function lengthsOf(spec: Spec): Record<string, number> {
  if (spec.kind === 'load') return { timeScale: Infinity };
  if (spec.kind !== 'compare') {
    const { durationMs, counterWork: ops, sumLimit: limit, repeats } = LIMITS;
    return { durationMs, ops, limit, trials: repeats, rounds: repeats };
  }
  const roundMs = sweptRoundMsOf(spec.variants, spec.workSweep);
  const rounds = Math.min(LIMITS.rounds, Math.floor(LIMITS.durationMs / roundMs));
  return { rounds, maxSeconds: LIMITS.durationMs / 1000 };
}

/** The one field to change, so that a job measures for longer, if it can. */
export function longerThan(spec: Spec): [field: string, value: number] | undefined {
  for (const [field, most] of Object.entries(lengthsOf(spec))) {
    const now = Number((spec as Fields)[field]);
    if (now > 0) return now < most ? [field, Math.min(now * TIMES_LONGER, most)] : undefined;
  }
  return undefined;
}

/** At once, and with the rounds in a new order. */
export const sameAgain = (spec: Spec): Fields => ({ ...spec, seed: undefined, delayMs: undefined });

export type ComparisonDraft = Fields & { base: Fields; variants: Fields[] };

/** Leaves out what follows from the rest, so that a change to `threads` changes `tasks` too. */
function ownFields(variant: WorkloadSpec, base: Fields): Fields {
  const implied: Fields = { tasks: variant.threads, start: '0', ...base };
  return Object.fromEntries(
    Object.entries(variant).filter(([field, value]) => implied[field] !== value),
  );
}

/** A job as a comparison that someone would write, if it can be one. It gives no advice. */
export function draftOf(spec: Spec): ComparisonDraft | undefined {
  if (spec.kind === 'compare') {
    const variants = spec.variants.map((variant) => ownFields(variant, spec.base));
    const unasked = { needs: undefined, across: undefined, timeoutMs: undefined };
    return { ...sameAgain(spec), ...unasked, base: spec.base, variants };
  }
  if (!('strategy' in spec) || 'shards' in spec) return undefined;
  const delivery = { host: undefined, delayMs: undefined, timeoutMs: undefined };
  const base = { ...ownFields(spec, {}), ...delivery };
  return { kind: 'compare', host: spec.host, base, variants: [{}, {}] };
}
