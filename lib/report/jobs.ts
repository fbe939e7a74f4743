// A job in a few words: what was asked, what came of it, and how two differ.
import type { Job, JobSummary } from '../result/job.js';
import type { LoadReport } from '../result/load-report.js';
import type { Result } from '../result/results.js';
import { NEEDS } from '../spec/needs.js';
import type { Fields } from '../spec/override.js';
import type { Spec } from '../spec/spec.js';
import {
  compact,
  formatCount,
  formatMs,
  formatNs,
  formatRate,
  plural,
  significant,
  valueText,
} from '../text/format.js';
import { loadOutcomePart } from './load/layout.js';
import { wasDisturbed } from './wording.js';

/** A spec, flat. A field has one value, or one for each variant or phase if they differ in it. */
function settingsOf(spec: Spec): Map<string, unknown[]> {
  const { variants, scenario, ...rest } = spec as Fields;
  const { phases, name, ...written } = Object(scenario) as Fields;
  const named = typeof scenario === 'string' ? scenario : name;
  const whole = { ...rest, ...written, scenario: named, base: undefined, seed: undefined };
  const settings = new Map(Object.entries(whole).map(([field, value]) => [field, [value]]));
  const parts = (variants ?? phases ?? []) as Fields[];
  for (const field of new Set(parts.flatMap(Object.keys))) {
    const values = parts.map((part) => part[field]);
    const agree = new Set(values.map(valueText)).size === 1;
    const row = field === 'name' ? (variants ? 'variants' : 'phases') : field;
    settings.set(row, agree ? values.slice(0, 1) : values);
  }
  return settings;
}

/** The fields in which two specs differ, each with its value in both. */
export function differencesOf(specs: Spec[]): [field: string, ...values: string[]][] {
  const all = specs.map(settingsOf);
  return [...new Set(all.flatMap((settings) => [...settings.keys()]))].flatMap((field) => {
    const values = all.map((settings) => settings.get(field)?.map(valueText).join(', ') ?? '–');
    return new Set(values).size > 1 ? [[field, ...values]] : [];
  });
}

const percent = (share: number): string => `${Number(significant(share * 100))}%`;

/** What a title says of each field. What nearly every job has is left out. */
const IN_A_TITLE: Record<string, (value: never, spec: Spec) => string | false> = {
  strategy: String,
  layout: (layout: string) => layout !== 'shared' && layout,
  stride: (bytes: number) => `${bytes} bytes apart`,
  runtime: (runtime: string) => runtime !== 'js' && runtime,
  threads: (count: number) => plural(count, 'thread'),
  clients: (count: number) => plural(count, 'client'),
  readers: (count: number) => plural(count, 'reader'),
  writers: (count: number) => plural(count, 'writer'),
  workNs: (ns: number) => `work ${formatNs(ns)}`,
  holdNs: (ns: number) => `hold ${formatNs(ns)}`,
  cells: (count: number) => plural(count, 'cell'),
  hotShare: (share: number) => `${percent(share)} hot`,
  readShare: (share: number) => `${percent(share)} reads`,
  batch: (count: number) => `batches of ${count}`,
  max: (max: string) => `at most ${formatCount(BigInt(max))}`,
  ops: (count: number) => plural(count, 'op'),
  limit: (limit: string) => plural(Number(limit), 'number'),
  durationMs: (ms: number, { kind }) => kind !== 'compare' && formatMs(ms),
  rate: (rate: number) => `${formatCount(rate)} a second`,
  connections: (count: number) => plural(count, 'connection'),
  rounds: (count: number) => plural(count, 'round'),
  trials: (count: number) => plural(count, 'trial'),
  maxSeconds: (seconds: number) => `up to ${seconds} s`,
  timeScale: (scale: number) => scale !== 1 && `${scale}× as long`,
  shards: (count: number, { kind }) => plural(count, kind === 'load' ? 'generator' : 'shard'),
  host: (host: string) => `on ${host === '*' ? 'every host' : host}`,
};

function nameOf(spec: Spec, scenario: unknown): string {
  if (spec.kind === 'compare' && spec.needs)
    return `advice: ${NEEDS[spec.needs].is}${spec.across ? `, across ${spec.across}` : ''}`;
  if (spec.kind === 'compare') return spec.variants.map(({ name }) => name).join(' vs ');
  if (spec.kind === 'load') return scenario ? `load test: ${valueText(scenario)}` : 'load test';
  if (spec.kind === 'lesson') return spec.lesson;
  if (spec.kind === 'fault') return spec.fault;
  return spec.kind === 'latency' ? 'core latency' : spec.kind;
}

export function titleOf({ preset, spec }: Pick<Job, 'preset' | 'spec'>): string {
  const settings = settingsOf(spec);
  const details = Object.entries(IN_A_TITLE).flatMap(([field, tell]) => {
    const [value, ...others] = settings.get(field) ?? [];
    return (Boolean(value) && others.length === 0 && tell(value as never, spec)) || [];
  });
  const name = preset ?? nameOf(spec, settings.get('scenario')![0]);
  return details.length > 0 ? `${name} (${details.join(', ')})` : name;
}

function loadGist(report: LoadReport): string {
  const { okPerSecond, latencyMs } = report.overall;
  const p99 = latencyMs ? `, p99 ${formatMs(latencyMs.p99)}` : '';
  const figures = report.answer?.text ?? `${compact(okPerSecond)} ok a second${p99}.`;
  return `${loadOutcomePart(report).text} ${figures}`;
}

function gistOf(result: Result): string {
  if (result.kind === 'load') return loadGist(result);
  if (result.kind === 'run') {
    const clean = wasDisturbed(result) && result.cleanOpsPerSecond;
    return clean ? `${formatRate(clean)} in clean time` : formatRate(result.opsPerSecond);
  }
  return 'answer' in result ? result.answer.text : (result.findings[0] ?? '');
}

export function summaryOf(job: Job): JobSummary {
  const { id, state, spec, createdAt, result, error } = job;
  const answer = [error && `${error.code}: ${error.message}`, result && gistOf(result)];
  return {
    id,
    state,
    kind: spec.kind,
    createdAt,
    title: titleOf(job),
    answer: answer.filter(Boolean).join(' '),
    warnings: [...new Set(result?.warnings.map(({ code }) => code))],
    hasResult: result !== undefined,
    hasDump: error?.dump !== undefined,
  };
}
