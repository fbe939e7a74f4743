// What spans and metrics say of a job.
import type { Attributes } from '@opentelemetry/api';
import { wasJudged } from '../../../lib/analysis/choice.js';
import type { CoreRate, Result } from '../../../lib/result/results.js';
import { isShaped, SHAPE_FIELDS, shapeInBrief, shapeOf } from '../../../lib/spec/shape.js';
import { callersOf, layoutOf, type WorkloadSpec } from '../../../lib/spec/spec.js';
import { strategyOf } from '../../../lib/spec/strategies.js';

export const workloadAttributes = (workload: WorkloadSpec): Attributes => ({
  'counterlab.kind': workload.kind,
  'counterlab.strategy': workload.strategy,
  'counterlab.layout': layoutOf(workload),
  'counterlab.runtime': workload.runtime,
  ...(isShaped(workload) && { 'counterlab.shape': shapeInBrief(workload) }),
});

/** Too many values for a metric. */
export const shapeAttributes = (workload: WorkloadSpec): Attributes =>
  Object.fromEntries(
    SHAPE_FIELDS.flatMap((field) => {
      const [name, value] = [
        field.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`),
        shapeOf(workload)[field],
      ];
      return value === undefined ? [] : [[`counterlab.${name}`, value]];
    }),
  );

/** As are these, which are of all the job's threads and shards. */
export const clientAttributes = (workload: WorkloadSpec): Attributes => ({
  ...(strategyOf(workload).backend && { 'counterlab.clients': callersOf(workload) }),
  ...(workload.kind === 'redis' && workload.batch && { 'counterlab.batch': workload.batch }),
});

export const coreAttribute = (cpu: number | null): Attributes =>
  cpu === null ? {} : { 'cpu.logical_number': cpu };

/** Of a run, or of the variant `label`. Empty if there was too little clean time. */
export function cleanRatesIn(result: Result | undefined, label: string | undefined): CoreRate[] {
  if (result?.kind === 'run') {
    return result.threads.flatMap(({ cpu, cleanOpsPerSecond: opsPerSecond }) =>
      opsPerSecond ? { cpu, opsPerSecond } : [],
    );
  }
  if (result?.kind !== 'compare') return [];
  const variant = result.variants.find(({ name }) => name === label);
  return variant?.cleanShare && wasJudged(result, variant) ? variant.cores : [];
}

/** The answer, findings and warnings in their own words, and the warnings' codes to search by. */
export function resultAttributes(result: Result): Attributes {
  const attributes: Attributes = {};
  if ('answer' in result && result.answer) {
    attributes['counterlab.answer'] = result.answer.text;
    attributes['counterlab.answer.choice'] = result.answer.choice ?? undefined;
  }
  if ('findings' in result)
    for (const [at, finding] of result.findings.entries())
      attributes[`counterlab.finding.${at + 1}`] = finding;
  const codes = [...new Set(result.warnings.map(({ code }) => code))];
  if (codes.length > 0) attributes['counterlab.warnings'] = codes.join(' ');
  for (const code of codes) {
    const alike = result.warnings.filter((warning) => warning.code === code);
    attributes[`counterlab.warning.${code}`] = alike.map(({ message }) => message).join(' ');
  }
  return attributes;
}
