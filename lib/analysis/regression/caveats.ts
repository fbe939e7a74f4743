// What, besides the code, could explain a change between saved runs.
import { isDeepStrictEqual } from 'node:util';
import type { Host, Warning } from '../../result/results.js';
import { median } from '../../stats/median.js';
import { plural } from '../../text/format.js';
import { ROUND_TRIP_STEP, warnIf } from '../warnings/machine.js';
import type { Reading, Saved } from './readings.js';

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

/** Each side's round trip between cores, if no run of one met the machine as a run of the other did. */
export function moveBetween(before: Reading[], after: Reading[]): [number, number] | undefined {
  const [olds, news] = [before, after].map((side) =>
    side.flatMap((one) => one.roundTripNs ?? []),
  ) as [number[], number[]];
  const areAlike = (a: number, b: number): boolean => Math.max(a / b, b / a) < ROUND_TRIP_STEP;
  const meet = olds.some((old) => news.some((current) => areAlike(old, current)));
  return meet || olds.length * news.length === 0 ? undefined : [median(olds), median(news)];
}

export function variantWarnings(before: Reading[], after: Reading[]): Warning[] {
  const all = [...before, ...after];
  const move = moveBetween(before, after)?.map(Math.round);
  return [
    ...hostWarnings(all),
    ...redisWarnings(all),
    ...specWarnings(all),
    ...warnIf(
      move,
      'unstable',
      `The machine changed between the two sides, which alone can explain a change: a cache line's round trip between the cores took ${move?.join(' ns, and then ')} ns.`,
    ),
  ];
}

/** The runs' own warnings: for a folder, the first of each kind. */
export function sideWarnings(runs: Saved[]): Warning[] {
  const all = runs.flatMap((run) => run.result.warnings.map((one) => ({ ...one, file: run.file })));
  return all.flatMap(({ code, message, file }) => {
    const [first, ...others] = new Set(
      all.filter((one) => one.code === code).map((one) => one.file),
    );
    const more = others.length > 0 ? ` and ${plural(others.length, 'other run')}` : '';
    return file === first ? { code, message: `${file}${more}: ${message}` } : [];
  });
}
