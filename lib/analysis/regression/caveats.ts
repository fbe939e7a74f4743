// What, besides the code, could explain a change between saved runs.
import { isDeepStrictEqual } from 'node:util';
import { plural } from '../../text/format.js';
import type { Host, Warning } from '../../result/results.js';
import { probeStepBetween } from '../../../cli/regression/machine-change.js';
import { warningsOf, type Reading } from './readings.js';
import type { Side } from '../../../cli/regression/saved.js';

/** A checkout in another folder holds the same custom counter. */
const withoutModule = (spec: unknown): unknown =>
  typeof spec === 'object' ? { ...spec, module: undefined } : spec;

function changesIn<Thing extends object>(things: Thing[], fields: (keyof Thing)[]): string {
  const [first, ...others] = things;
  const changes = fields.flatMap((field) => {
    const other = others.findLast((thing) => thing[field] !== first![field]);
    return other
      ? `${String(field)} was ${String(first![field])} and is ${String(other[field])}`
      : [];
  });
  return changes.join('; ');
}

function hostWarnings(readings: Reading[]): Warning[] {
  const hosts = readings.map(({ host }) => host);
  const changes = changesIn(hosts, Object.keys(hosts[0]!) as (keyof Host)[]);
  const message = `The hosts differ, which alone can explain a change: ${changes}.`;
  return changes ? [{ code: 'hosts-differ', message }] : [];
}

function redisWarnings(readings: Reading[]): Warning[] {
  const servers = readings.flatMap(({ redis }) => redis ?? []);
  const changes = changesIn(servers, [
    'product',
    'version',
    'transport',
    'appendOnly',
    'sharedWithQueue',
  ]);
  const message = `The Redis servers differ, which alone can explain a change: ${changes}.`;
  return changes ? [{ code: 'redis-differs', message }] : [];
}

function specWarnings([first, ...others]: Reading[]): Warning[] {
  const isSame = ({ spec }: Reading): boolean =>
    isDeepStrictEqual(withoutModule(spec), withoutModule(first!.spec));
  if (others.every(isSame)) return [];
  const where = others.length === 1 ? 'both' : 'every run';
  return [
    { code: 'specs-differ', message: `${first!.name} does not have the same spec in ${where}.` },
  ];
}

export function variantWarnings(before: Reading[], after: Reading[]): Warning[] {
  const all = [...before, ...after];
  const warnings = [...hostWarnings(all), ...redisWarnings(all), ...specWarnings(all)];
  const step = probeStepBetween(before, after)?.map(Math.round);
  if (step) {
    const message = `The machine changed between the two sides, which alone can explain a change: a cache line's round trip between the cores took ${step[0]} ns, and then ${step[1]} ns.`;
    warnings.push({ code: 'unstable', message });
  }
  return warnings;
}

/** The runs' own warnings: for a folder, the first of each kind. */
export function sideWarnings({ runs }: Side): Warning[] {
  const all = runs.flatMap((run) => warningsOf(run).map((one) => ({ ...one, file: run.file })));
  return all.flatMap(({ code, message, file }) => {
    const [first, ...others] = new Set(
      all.filter((one) => one.code === code).map((one) => one.file),
    );
    const more = others.length > 0 ? ` and ${plural(others.length, 'other run')}` : '';
    return file === first ? { code, message: `${file}${more}: ${message}` } : [];
  });
}
