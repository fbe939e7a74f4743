// Numbers as people read them. No imports, so that the web page can use it too.

const PREFIXES = ['', 'k', 'M', 'G', 'T'];

/** Three significant digits, and no exponent. */
export function significant(value: number): string {
  const rounded = Number(value.toPrecision(3));
  return Math.abs(rounded) >= 100 || rounded === 0 ? rounded.toFixed(0) : rounded.toPrecision(3);
}

/** 161234567 → "161 M" */
export function compact(value: number): string {
  const rounded = Math.abs(Number(value.toPrecision(3)));
  const step = Math.max(0, Math.min(PREFIXES.length - 1, Math.floor(Math.log10(rounded) / 3)));
  return `${significant(value / 1000 ** step)} ${PREFIXES[step]}`.trim();
}

export const formatRate = (opsPerSecond: number): string => `${compact(opsPerSecond)} op/s`;

export const formatRatio = (ratio: number): string => `${significant(ratio)}×`;

export const formatCount = (count: number | bigint): string => count.toLocaleString('en-US');

export function formatPercent(share: number): string {
  const percent = share * 100;
  return `${percent === 0 || Math.abs(percent) >= 10 ? percent.toFixed(0) : Number(percent.toPrecision(2))}%`;
}

export const formatMs = (ms: number): string =>
  ms >= 1000 ? `${significant(ms / 1000)} s` : `${significant(ms)} ms`;

/** 1500 → "1.5 µs" */
export function formatNs(ns: number): string {
  const rounded = Number(ns.toPrecision(3));
  if (rounded < 1000) return `${Math.round(rounded)} ns`;
  return rounded < 1e6
    ? `${Number(significant(ns / 1000))} µs`
    : `${Number(significant(ns / 1e6))} ms`;
}

/** As `formatNs`, for a mean, which can be finer than a nanosecond. */
export const formatCost = (ns: number): string =>
  ns < 9.95 ? `${Number(ns.toPrecision(2))} ns` : formatNs(ns);

export const coreName = (cpu: number | null): string => (cpu === null ? 'unpinned' : `core ${cpu}`);

export const plural = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Text from elsewhere, with nothing left in it that a terminal would obey. */
export const withoutControls = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const namesInProse = (names: string[]): string => new Intl.ListFormat('en-GB').format(names);

/** Any value of a spec. */
export const valueText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? '–');
