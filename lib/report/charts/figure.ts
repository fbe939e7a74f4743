import { plot, type PlotOptions } from '@observablehq/plot';
import type { Plotted } from '../layout/scales.js';
import { toneClass } from './theme.js';

/** Where a chart is drawn. */
export interface Canvas {
  document: Document;
  width: number;
}

export interface Chart {
  /** What a screen reader calls it. It is not drawn. */
  title: string;
  /** Charts with the same one can share a scale. Default: the label of its values' axis. */
  unit?: string;
  /** The figures that its scale is fitted to. Default: its own. */
  scaleTo?: Plotted[];
}

export type Format = (value: number) => string;

export const FONT_SIZE = 12;

/** Room for the longest of some labels. Text cannot be measured without a browser. */
export const roomFor = (labels: string[]): number =>
  Math.ceil(Math.max(0, ...labels.map(({ length }) => length)) * FONT_SIZE * 0.62) + 12;

/** "20.0 M" is right for a measurement and noise on an axis. */
export const tickFormat =
  (format: Format): Format =>
  (value) =>
    format(value).replace(/(\.\d*[1-9])0+(?!\d)|\.0+(?!\d)/, '$1');

/** `legend` names the tones in order. */
export function figure(
  { title }: Chart,
  { document, width }: Canvas,
  options: PlotOptions,
  legend: string[] = [],
): HTMLElement {
  const svg = plot({ document, width, ariaLabel: title, className: 'plot', ...options });
  // A strict content security policy refuses Plot's own <style>; CHART_CSS stands in for it.
  svg.querySelector('style')?.remove();
  svg.setAttribute('font-size', String(FONT_SIZE));
  svg.setAttribute('role', 'group');

  const element = document.createElement('figure');
  element.className = 'chart';
  if (legend.length > 0) {
    const list = element.appendChild(document.createElement('ul'));
    list.className = 'chart-legend';
    for (const [tone, name] of legend.entries()) {
      const item = list.appendChild(document.createElement('li'));
      item.className = toneClass(tone);
      item.textContent = name;
    }
  }
  element.append(svg);
  return element;
}
