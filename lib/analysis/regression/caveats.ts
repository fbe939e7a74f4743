// What, besides the code, could explain a change between saved runs.
import { isDeepStrictEqual } from 'node:util';
import type { Warning } from '../../result/results.js';
import { SOURCE_FIELDS } from '../../spec/spec.js';
import { median } from '../../stats/median.js';
import { plural } from '../../text/format.js';
import { ROUND_TRIP_STEP, warnIf } from '../warnings/machine.js';
import type { Reading, Saved } from './readings.js';

/** A checkout in another folder holds the same module. */
const withoutModule = (spec: unknown): unknown =>
  typeof spec === 'object'
    ? Object.entries(spec!)
        .filter(([field]) => !SOURCE_FIELDS.includes(field))
        .sort()
    : spec;

function warnIfUnlike<Thing extends object>(
  code: string,
  what: string,
  [first, ...others]: Thing[],
): Warning[] {
  const fields = new Set([first ?? {}, ...others].flatMap(Object.keys) as (keyof Thing)[]);
  const changes = [...fields].flatMap((field) => {
    const other = others.findLast((thing) => thing[field] !== first![field]);
    return other
      ? `${String(field)} was ${String(first![field])} and is ${String(other[field])}`
      : [];
  });
  const message = `The ${what} differ, which alone can explain a change: ${changes.join('; ')}.`;
  return warnIf(changes.length > 0, code, message);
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
  const hosts = all.map(({ host }) => host);
  // The setting that named a server, and a run's own fields, say nothing of the server.
  const servers = all.flatMap(({ redis }) =>
    redis ? { ...redis, from: '', strategy: '', clients: 0 } : [],
  );
  const move = moveBetween(before, after)?.map(Math.round);
  return [
    ...warnIfUnlike('hosts-differ', 'hosts', hosts),
    ...warnIfUnlike('redis-differs', 'Redis servers', servers),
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
