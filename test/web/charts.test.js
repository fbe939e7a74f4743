import { afterAll, beforeAll, expect, test } from 'vitest';
import { toHtml } from '../../dist/lib/report/charts/html.js';
import {
  barChart,
  CHART_CSS,
  heatMap,
  lineChart,
  timeline,
} from '../../dist/lib/report/charts/index.js';
import { launchBrowser } from '../support/browser.js';

const MARKUP = `</title></svg><img src=x>"'&lt;`;
const common = { title: 'chart', axis: 'x', xAxis: 'x', yAxis: 'y', format: String };

let browser, page;
beforeAll(async () => {
  browser = await launchBrowser();
  page = await browser.newPage();
}, 600_000);
afterAll(() => browser?.close());

const show = (draw, options) =>
  page.setContent(`<style>${CHART_CSS}</style>${toHtml(draw, { ...common, ...options })}`);
const box = (selector) =>
  page.locator(selector).evaluate((mark) => {
    const { x, width } = mark.getBBox();
    return { x, width };
  });

test('bars start at zero, and an interval spans its low and high', async () => {
  const bars = [
    { label: 'a', value: 100, low: 50, high: 150 },
    { label: 'b', value: 400 },
  ];
  await show(barChart, { bars });
  const a = await box('rect[aria-label="a: 100 (50 to 150)"]');
  const b = await box('rect[aria-label="b: 400"]');
  const interval = await box('[aria-label=rule] line');
  expect(b.width / a.width).toBeCloseTo(4);
  expect(interval.x).toBeCloseTo(a.x + a.width / 2);
  expect(interval.width).toBeCloseTo(a.width);
});

test("a value stands at its bar's end, and a wide interval is cut off before it flattens the bars", async () => {
  const bars = [
    { label: 'a', value: 100, low: 50, high: 9000 },
    { label: 'b', value: 200, low: 100, high: 280 },
  ];
  await show(barChart, { bars });
  const edges = (what) =>
    page.locator(what).evaluate((one) => one.getBoundingClientRect().toJSON());
  const [bar, value] = [
    await edges('rect[aria-label^=b]'),
    await edges('[font-weight="600"] :text-is("200")'),
  ];
  expect(value.left - bar.right).toBeCloseTo(7, -1);
  expect(bar.width / (await edges('svg')).width).toBeGreaterThan(0.5);
  expect(await page.locator('svg').textContent()).toContain('→ 9000');

  const points = bars.map(({ value: y, low, high }, x) => ({ x, y, low, high }));
  await show(lineChart, { series: [{ name: 'a', points }] });
  expect((await edges('path[aria-label=a]')).height / (await edges('svg')).height).toBeGreaterThan(
    0.2,
  );
});

test('a missing point is a gap in its line, not a zero', async () => {
  const points = [1, 2, null, 2, 1].map((y, x) => ({ x, y }));
  await show(lineChart, { series: [{ name: 'a', points }] });
  expect((await page.locator('path[aria-label=a]').getAttribute('d')).match(/M/g)).toHaveLength(2);
  expect(await page.locator('circle').count()).toBe(4);
});

test('colours follow the light or dark setting', async () => {
  await show(barChart, { bars: [{ label: 'a', value: 1 }] });
  const fills = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    fills.push(await page.locator('rect').evaluate((bar) => globalThis.getComputedStyle(bar).fill));
  }
  expect(fills).toEqual(['rgb(217, 102, 31)', 'rgb(245, 154, 86)']);
});

const line = { name: MARKUP, points: [{ x: 1, y: 1 }] };
test.each([
  ['bars', barChart, { bars: [{ label: MARKUP, value: 1 }] }],
  ['lines', lineChart, { series: [line, line], markers: [{ x: 1, label: MARKUP }] }],
  ['a heat map', heatMap, { labels: [MARKUP], values: [[1]] }],
  [
    'a timeline',
    timeline,
    { lanes: [MARKUP], series: [MARKUP], spans: [{ lane: MARKUP, from: 0, to: 1, series: 0 }] },
  ],
])('markup in the labels of %s stays text', async (_, draw, options) => {
  await show(draw, { ...options, title: MARKUP });
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.locator('figure').textContent()).toContain(MARKUP);
  expect(await page.locator('svg').getAttribute('aria-label')).toBe(MARKUP);
});

test.each([
  ['no bars', barChart, { bars: [] }],
  ['a bar of zero', barChart, { bars: [{ label: 'a', value: 0 }] }],
  ['no series', lineChart, { series: [] }],
  ['a line of zeros', lineChart, { series: [{ name: 'a', points: [{ x: 0, y: 0 }] }] }],
])('%s can be drawn', (_, draw, options) => {
  const markup = toHtml(draw, { ...common, ...options });
  expect(markup).toContain('<svg');
  expect(markup).not.toMatch(/NaN|Infinity/);
});
