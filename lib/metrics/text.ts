// The Prometheus text format, version 0.0.4.
import type { MetricSnapshot, Sample } from './snapshot.js';

export const CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const escapeHelp = (text: string): string => text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
const escapeLabel = (text: string): string => escapeHelp(text).replaceAll('"', '\\"');

const formatValue = (value: number): string =>
  Math.abs(value) === Infinity ? `${value > 0 ? '+' : '-'}Inf` : String(value);

function lineOf(name: string, { metricName = name, labels, value }: Sample): string {
  const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escapeLabel(text)}"`);
  return `${metricName}${pairs.length > 0 ? `{${pairs.join()}}` : ''} ${formatValue(value)}\n`;
}

export const toText = (metrics: readonly MetricSnapshot[]): string =>
  metrics
    .map(({ name, help, type, values }) => {
      const lines = values.map((sample) => lineOf(name, sample)).join('');
      return `# HELP ${name} ${escapeHelp(help)}\n# TYPE ${name} ${type}\n${lines}`;
    })
    .join('\n');
