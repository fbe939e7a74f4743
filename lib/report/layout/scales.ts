// How far a chart's axis reaches, alone or beside others.
import type { Drawing } from '../charts/index.js';
import type { Part } from './model.js';

export interface Plotted {
  value: number;
  low?: number;
  high?: number;
}

/** Further out, an interval is cut off, or one wide interval would flatten every figure. */
export const INTERVAL_ROOM = 1.5;

export function axisEnd(figures: Plotted[]): number {
  const most = figures.reduce((end, { value }) => Math.max(end, value), 0);
  const highest = figures.reduce((end, { high = 0 }) => Math.max(end, high), most);
  return Math.min(highest, most * INTERVAL_ROOM) || 1;
}

/** Where bars on a log scale start: the power of ten that leaves the shortest some length. */
export const logAxisStart = (figures: { low?: number }[]): number =>
  10 ** Math.floor(Math.log10(Math.min(...figures.flatMap(({ low }) => low ?? [])) / 1.5));

export function plottedIn({ kind, options }: Drawing): Plotted[] {
  if (kind === 'bars') return options.bars;
  if (kind === 'timeline') return options.spans.map(({ to }) => ({ value: to }));
  if (kind === 'heat-map')
    return options.values.flat().flatMap((value) => (value === null ? [] : { value }));
  return options.series
    .flatMap(({ points }) => points)
    .flatMap(({ y, low, high }) => (y === null ? [] : { value: y, low, high }));
}

const unitOf = ({ options }: Drawing): string =>
  options.unit ?? ('yAxis' in options ? options.yAxis : options.axis);

const drawingsIn = (parts: Part[]): Drawing[] =>
  parts.flatMap((part) => (part.type === 'chart' ? part.drawing : []));

const OWN_SCALE = 'No chart beside this one has its unit, so it has a scale of its own.';

/** Puts these reports' charts on one scale wherever their units agree, and says where they do not. */
export function shareScales(reports: Part[][]): Part[][] {
  const drawings = reports.map(drawingsIn);
  return reports.map((parts, at) =>
    parts.map((part) => {
      if (part.type !== 'chart') return part;
      const isAlike = (other: Drawing): boolean => unitOf(other) === unitOf(part.drawing);
      const others = drawings.toSpliced(at, 1).flat();
      if (others.length > 0 && !others.some(isAlike))
        return { ...part, note: [part.note, OWN_SCALE].join(' ').trim() };
      const scaleTo = drawings.flat().filter(isAlike).flatMap(plottedIn);
      const options = { ...part.drawing.options, scaleTo };
      return { ...part, drawing: { ...part.drawing, options } as Drawing };
    }),
  );
}
