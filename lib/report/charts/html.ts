import { parseHTML } from 'linkedom';
import type { Canvas } from './figure.js';

/** Draws a chart with no browser. It shrinks to fit where there is less room than `width`. */
export function toHtml<Options>(
  draw: (options: Options, canvas: Canvas) => HTMLElement,
  options: Options,
  width = 720,
): string {
  const { document } = parseHTML('<!doctype html><html></html>');
  const figure = draw(options, { document, width });
  // linkedom writes an attribute's & as it is, so a label with "&lt;" in it would be read as "<".
  for (const element of figure.querySelectorAll('[aria-label]')) {
    const label = element.getAttribute('aria-label')!;
    element.setAttribute('aria-label', label.replaceAll('&', '&amp;'));
  }
  return figure.outerHTML;
}
