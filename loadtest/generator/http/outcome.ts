import type { Job } from '../../../lib/result/job.js';
import type { RequestOutcome } from '../../../lib/result/outcomes.js';
import { exactTotalOf, type Spec } from '../../../lib/spec/spec.js';
import type { Sent } from './connection-pool.js';

/** Quick refusals would flatter the latency. The slow failures count, with the time that they had taken. */
export const HAS_LATENCY = new Set<RequestOutcome>([
  'ok',
  'inexact',
  'pending',
  'timeout',
  'unsent',
]);

const BY_STATUS: Record<number, RequestOutcome> = {
  202: 'pending',
  429: 'limited',
  503: 'unavailable',
};

function jobIn(body: string): Job | undefined {
  try {
    const job = JSON.parse(body) as Partial<Job> | null;
    return typeof job?.state === 'string' ? (job as Job) : undefined;
  } catch {
    return undefined;
  }
}

/** The service's own word is not enough: where the spec fixes the total, it is worked out again here. */
function outcomeOf({ state, result, error }: Job, spec: Spec): RequestOutcome {
  if (state !== 'completed') return error?.code === 'inexact' ? 'inexact' : 'failed';
  if (!result) return 'unexpected';
  const total = exactTotalOf(spec);
  if (!('total' in result)) return total === undefined ? 'ok' : 'unexpected';
  return result.exact && result.total === (total?.toString() ?? result.expected) ? 'ok' : 'inexact';
}

export function classify(reply: Sent['reply'], spec: Spec): { outcome: RequestOutcome; job?: Job } {
  if (typeof reply === 'string') return { outcome: reply };
  const job = jobIn(reply.body);
  if (reply.status === 200 && job) return { outcome: outcomeOf(job, spec), job };
  return { outcome: BY_STATUS[reply.status] ?? 'unexpected', job };
}
