// Jobs as the rows of a table.
import { html } from 'lit-html';
import type { Job } from '../../../../lib/result/job.js';
import { formatRate } from '../../../../lib/text/format.js';
import { badge, formatDateTime, titleOf } from '../parts.js';

const LOAD_OUTCOMES = {
  pass: 'Passed.',
  // Its warning says so.
  stopped: '',
  broken: 'Broke a threshold.',
  regression: 'Regression.',
  unsure: 'Cannot tell.',
};

function gistOf({ result, error }: Job): string {
  if (!result) return error?.code ?? '';
  const doubt =
    result.warnings.length > 0
      ? ` (⚠ ${[...new Set(result.warnings.map(({ code }) => code))].join(', ')})`
      : '';
  if (result.kind === 'run') return formatRate(result.opsPerSecond) + doubt;
  const told = [
    result.kind === 'load' && LOAD_OUTCOMES[result.outcome ?? (result.passed ? 'pass' : 'broken')],
    'answer' in result && result.answer?.text,
  ];
  return told.filter(Boolean).join(' ') + doubt;
}

export const JOB_COLUMNS = ['job', 'state', 'result', 'submitted'];

export const jobCells = (job: Job): unknown[] => [
  html`<a href="#/jobs/${job.id}">${titleOf(job)}</a>`,
  badge(job.state),
  html`<span class="prose">${gistOf(job)}</span>`,
  formatDateTime(job.createdAt),
];
