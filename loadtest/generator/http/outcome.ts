import type { Job } from '../../../lib/result/job.js';
import type { RequestOutcome } from '../../../lib/result/outcomes.js';
import type { HttpRequest } from '../../../lib/spec/load/http-request.js';
import { exactTotalOf, type Spec } from '../../../lib/spec/spec.js';
import type { Reply } from './reply.js';

/** Quick refusals would flatter the latency. The slow failures count, with the time that they had taken. */
export const HAS_LATENCY = new Set<RequestOutcome>([
  'ok',
  'inexact',
  'pending',
  'timeout',
  'unsent',
]);

const REFUSALS: Record<number, RequestOutcome> = { 429: 'limited', 503: 'unavailable' };

const SAMPLE_LENGTH = 200;

export interface Classified {
  outcome: RequestOutcome;
  /** One of a few fixed phrases, since each makes a row of the report. */
  cause?: string;
  job?: Job;
}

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

function classifyJob(reply: Reply, status: number, spec: Spec): Classified {
  const job = jobIn(reply.text);
  if (status === 200 && job) return { outcome: outcomeOf(job, spec), job };
  return { outcome: status === 202 ? 'pending' : (REFUSALS[status] ?? 'unexpected'), job };
}

function classifyRequest(reply: Reply, status: number, { statuses }: HttpRequest): Classified {
  if (!(statuses?.includes(status) ?? status < 300))
    return { outcome: REFUSALS[status] ?? 'unexpected' };
  return reply.lacksText
    ? { outcome: 'unexpected', cause: 'body lacks the text' }
    : { outcome: 'ok' };
}

export function classify(reply: Reply): Classified {
  const {
    breakage,
    status,
    request: { entry },
  } = reply;
  if (breakage) return breakage;
  return 'spec' in entry
    ? classifyJob(reply, status!, entry.spec)
    : classifyRequest(reply, status!, entry);
}

/** One line on a failure, with no secret in it. */
export function sampleOf({ breakage, text, request }: Reply, job: Job | undefined): string {
  const said = breakage?.message ?? (job ? (job.error?.message ?? job.state) : text);
  const line = request
    .scrub(String(said))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return line.length > SAMPLE_LENGTH ? `${line.slice(0, SAMPLE_LENGTH)}…` : line;
}
