// Sentences that the terminal and the web page both use.
import { formatCount, plural } from './format.js';
import type { Job } from './job.js';
import type { Host, Pair, RunResult } from './results.js';

/** The line size of x86 and most ARM servers, for a host that does not tell its own. */
export const USUAL_LINE_BYTES = 64;

export const describeHost = ({ cpu, cores, quota, node }: Host): string =>
  `${cpu}, ${plural(cores, 'core')}${quota === null ? '' : ` (quota ${quota})`}, Node ${node}`;

/** A disturbed pair is stored as `same`, but has shown nothing either way. */
export const verdictOf = ({ verdict, reason }: Pair): string =>
  reason === 'disturbed' ? 'no verdict' : verdict;

export function describeTotal({
  total,
  expected,
  exact,
  lost,
  retries,
  reads,
  writes,
}: RunResult): string {
  const sentences = [
    exact
      ? `Total ${total}, which is exact.`
      : `Total ${total}, and it should be ${expected}: ${formatCount(BigInt(lost ?? 0))} updates were lost.`,
  ];
  if (retries !== undefined) sentences.push(`${plural(retries, 'swap')} had to be repeated.`);
  if (reads !== undefined)
    sentences.push(`${plural(reads, 'read')} and ${plural(writes ?? 0, 'write')}.`);
  return sentences.join(' ');
}

export function describeProgress({ state, progress }: Pick<Job, 'state' | 'progress'>): string {
  if (state === 'queued') return 'waiting for a worker and its cores';
  return progress ? `round ${progress.done + 1} of ${progress.total}` : state;
}
