// Did the machine change under a comparison?
import { compact, plural } from '../../../text/format.js';
import type { CompareResult, Warning } from '../../../result/results.js';
import { usableSamples } from '../../../result/samples.js';
import { inBlocks } from '../../../stats/blocks.js';
import { present, type Rounds } from '../../../analysis/estimate.js';
import { median } from '../../../stats/median.js';
import { findStep } from '../../../stats/steps.js';

/** The line's address moves a round trip by a tenth, and a move to other real cores by a half or more. */
export const PROBE_STEP = 1.5;

/** One odd probe may be that probe's own bad luck. */
const LEAST_PROBES = 2;

const MOST_STEPS_TOLD = 3;

function probeStep(probes: Rounds = [], cores = 'the cores'): string[] {
  const sorted = probes.filter((ns) => ns !== null).sort((a, b) => a - b);
  const [near, far] = [sorted[LEAST_PROBES - 1], sorted.at(-LEAST_PROBES)];
  if (!near || !far || far < near * PROBE_STEP) return [];
  const middle = Math.sqrt(near * far);
  const [quick, slow] = [sorted.filter((ns) => ns < middle), sorted.filter((ns) => ns >= middle)];
  const tell = (some: number[]): string =>
    `${Math.round(median(some))} ns in ${plural(some.length, 'block')}`;
  return [`a cache line's round trip between ${cores} took ${tell(quick)} and ${tell(slow)}`];
}

export function stabilityWarnings({
  variants,
  roundTripNs,
}: Pick<CompareResult, 'variants' | 'roundTripNs'>): Warning[] {
  const steps = variants.flatMap((variant) => {
    const step = findStep(usableSamples(variant));
    if (!step) return [];
    const { from, to, inside, outside } = step;
    return `${variant.name} ran at ${compact(inside)} op/s in rounds ${from + 1} to ${to + 1} and at ${compact(outside)} in the others`;
  });
  return warningsOf([...steps.slice(0, MOST_STEPS_TOLD), ...probeStep(roundTripNs)]);
}

/** The latency matrix is a probe itself. `rounds` holds a pair of cores' round trips. */
export function latencyWarnings(pairs: { a: number; b: number; rounds: Rounds }[]): Warning[] {
  const steps = pairs.flatMap(({ a, b, rounds }) => {
    const blocks = inBlocks(rounds)
      .map(present)
      .filter((block) => block.length > 0);
    return probeStep(blocks.map(median), `cores ${a} and ${b}`);
  });
  return warningsOf(steps.slice(0, MOST_STEPS_TOLD));
}

function warningsOf(seen: string[]): Warning[] {
  if (seen.length === 0) return [];
  const message = `The machine changed during the run: ${seen.join('; ')}. The figures mix its states, so run it again. A virtual machine's host may move its cores at any time.`;
  return [{ code: 'unstable', message }];
}
