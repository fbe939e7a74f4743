// Jobs as the rows of a table.
import { html } from 'lit-html';
import { formatCost, formatPercent, formatRate, formatRatio } from '../../../../lib/text/format.js';
import type { Job } from '../../../../lib/result/job.js';
import type { Gap, Pair } from '../../../../lib/result/results.js';
import { gapTitle } from '../../../../lib/report/layout/tables.js';
import { verdictOf } from '../../../../lib/report/wording.js';
import { formatLevel } from '../../../../lib/spec/work-sweep.js';
import { badge, formatDateTime, titleOf } from '../parts.js';

const pairGist = (pair: Pair): string =>
  `${pair.b}: ${formatRatio(pair.ratio)}, ${verdictOf(pair)}`;

const gapGist = (gap: Gap, minDifference: number): string =>
  `${gapTitle(gap)}: ${gap.high === null ? 'not shown to close' : `surely under ${formatPercent(minDifference)} from ${formatLevel(gap.high)}`}`;

function gistOf({ result, error }: Job): string {
  if (!result) return error?.code ?? '';
  const doubt =
    result.warnings.length > 0
      ? ` (⚠ ${[...new Set(result.warnings.map(({ code }) => code))].join(', ')})`
      : '';
  if (result.kind === 'run') return formatRate(result.opsPerSecond) + doubt;
  if (result.kind === 'load') {
    const verdicts = result.pairs.map(pairGist);
    return [result.passed ? 'passed' : 'broke a threshold', ...verdicts].join('; ') + doubt;
  }
  if (result.kind === 'compare' && result.advice) {
    const { choice, tiedWith } = result.advice;
    return `use ${choice}${tiedWith.length > 0 ? ', in a tie' : ''}${doubt}`;
  }
  if (result.kind === 'compare' && result.ladder) {
    const costs = result.ladder.map(({ ns }) => ns);
    return `${formatCost(Math.min(...costs))} to ${formatCost(Math.max(...costs))} an add${doubt}`;
  }
  if (result.kind === 'compare' && result.gaps)
    return result.gaps.map((gap) => gapGist(gap, result.minDifference)).join('; ') + doubt;
  const [pair] = result.kind === 'compare' && result.pairs.length === 1 ? result.pairs : [];
  return (pair ? pairGist(pair) : '') + doubt;
}

export const JOB_COLUMNS = ['job', 'state', 'result', 'submitted'];

export const jobCells = (job: Job): unknown[] => [
  html`<a href="#/jobs/${job.id}">${titleOf(job)}</a>`,
  badge(job.state),
  html`<span class="prose">${gistOf(job)}</span>`,
  formatDateTime(job.createdAt),
];
