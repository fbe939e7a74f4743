import { html, nothing } from 'lit-html';
import { timePlots } from '../../../../lib/report/load/plots.js';
import type { Progress } from '../../../../lib/result/job.js';
import { formatMs, significant } from '../../../../lib/text/format.js';
import { tiles } from '../parts.js';
import { partView } from './result.js';

const WINDOW_SECONDS = 120;

/** A test that is running. */
export function liveLoadView({ timeline = [], total }: Progress): unknown {
  const [first, latest] = [timeline[0], timeline.at(-1)];
  if (!first || !latest) return nothing;
  const figures = {
    'ok a second': significant(latest.okPerSecond),
    'not ok a second': significant(latest.notOkPerSecond),
    'p99 latency': latest.p99Ms === null ? '–' : formatMs(latest.p99Ms),
  };
  // A long test shows only its latest moments.
  const from = Math.max(0, Math.floor(first.second) - 1);
  const to = Math.max(latest.second, Math.min(total, from + WINDOW_SECONDS));
  return html`${tiles(figures)} ${timePlots(timeline, { xDomain: [from, to] }).map(partView)}`;
}
