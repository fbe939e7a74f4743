import { computedMsOf } from '../shape.js';
import { z } from 'zod';
import { formatMs } from '../../text/format.js';
import { oneOf } from '../input/fields.js';
import { isRecord, parseWith, quote, refuse } from '../input/input-error.js';
import { KINDS, PRESETS, specNamed } from '../presets.js';
import { EVERY_HOST, SPEC_SCHEMAS } from '../schemas.js';
import { usesRedis, type Spec } from '../spec.js';
import { STRATEGIES, type WorkloadKind } from '../strategies.js';
import { parseCompare } from './parse-compare.js';
import { parseWorkload } from './parse-workload.js';

const DEFAULT_TIMEOUT_MS = 300_000;

const KIND = z.object({ kind: oneOf(KINDS) });

function parseKind(input: unknown): Omit<Spec, 'timeoutMs'> {
  const { kind } = parseWith(KIND, input);
  if (kind === 'compare') return parseCompare(input);
  if (Object.hasOwn(STRATEGIES, kind)) return parseWorkload(kind as WorkloadKind, input);
  return parseWith(SPEC_SCHEMAS[kind as Exclude<typeof kind, WorkloadKind>], input);
}

/**
 * Checks a spec, or `{preset, …changes}`, and fills in its defaults. Throws `InputError`.
 * What it returns is itself a valid spec with the same meaning.
 */
export function parseSpec(input: unknown, cores = 2): Spec {
  if (!isRecord(input))
    refuse('spec', `must be an object such as {"kind":"counter"}, not ${quote(input)}`);
  const { preset, ...changes } = input;
  const spec = parseKind(
    preset === undefined ? changes : specNamed(preset, changes, cores),
  ) as Spec;
  if (spec.host === EVERY_HOST && spec.kind !== 'compare') {
    refuse('host', `must name one host: only a comparison can go to "${EVERY_HOST}"`);
  }
  if (spec.host === EVERY_HOST && usesRedis(spec))
    refuse('host', 'must name one host: all at once would compete for the one Redis');
  spec.timeoutMs ??= DEFAULT_TIMEOUT_MS;
  if ('ops' in spec && computedMsOf(spec) > spec.timeoutMs) {
    refuse(
      'ops',
      `would take ${formatMs(computedMsOf(spec))} in work alone, and timeoutMs is ${spec.timeoutMs}. Ask for fewer, or give durationMs`,
    );
  }
  return spec;
}

/** Each spec is as short as it was written, so that it can be changed and sent back. */
export const listPresets = (cores: number): { name: string; description: string; spec: Spec }[] =>
  Object.entries(PRESETS).map(([name, preset]) => ({
    name,
    description: preset.description,
    spec: preset.spec(cores) as Spec,
  }));
