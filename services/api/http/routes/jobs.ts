import { SpanKind, type Span } from '@opentelemetry/api';
import type { IRouter, Request, Response } from 'express';
import { hasEnded, LOAD_REQUEST_HEADER } from '../../../../lib/client/client.js';
import { requestFrom, toJob, type JobRecord } from '../../../../lib/platform/store/job-record.js';
import {
  endSpan,
  markFailed,
  parentFrom,
  startSpan,
  unsampledParent,
} from '../../../../lib/platform/telemetry/tracing.js';
import { openStored } from '../../../../lib/report/answer/stored.js';
import { summaryOf } from '../../../../lib/report/jobs.js';
import type { HistoryPage, Job, JobPage } from '../../../../lib/result/job.js';
import { withTraceLinks } from '../../../../lib/result/trace-links.js';
import { parseWith, quote } from '../../../../lib/spec/input/input-error.js';
import { fingerprintOf } from '../../admission/admission.js';
import type { JobWaiter } from '../../admission/waiters.js';
import type { Services } from '../../services.js';
import { LoadSampler } from '../load-sampling.js';
import { asRefusal, PROBLEM_STATUS, Refused, sendJson } from '../problems.js';
import { documentOf, idempotencyKeyOf, LIST_QUERY, readBody, WAIT_QUERY } from '../requests.js';

const DEFAULT_PAGE = 20;

const isLoadRequest = ({ headers }: Request): boolean => headers[LOAD_REQUEST_HEADER] === '1';

export function addJobRoutes(
  app: IRouter,
  { settings, gate, store, admission, dispatcher, waiters, sweeper }: Services,
): void {
  function jobOf(record: JobRecord): Job {
    const job = toJob(record, settings.jaegerUrl);
    job.result &&= openStored(job.result);
    if (job.result?.kind === 'load') job.result = withTraceLinks(job.result, settings.jaegerUrl);
    if (settings.publicUrl && job.spec.kind === 'load')
      job.pageUrl = `${settings.publicUrl}/#/jobs/${job.id}`;
    return job;
  }

  const sampler = new LoadSampler();
  const notFound = (id: string): Refused =>
    new Refused(
      'not-found',
      `there is no job ${quote(id)}; ended jobs are kept for ${settings.keepSeconds} s, and at most ${settings.keepCount} of them, in ${settings.keepMegabytes} MB`,
    );

  async function read(id: string): Promise<JobRecord> {
    const record = await gate.through(() => store.read(id));
    if (!record) throw notFound(id);
    return record;
  }

  function beginWait(id: string, seconds: number, response: Response): JobWaiter | undefined {
    if (seconds === 0 || response.closed) return undefined;
    const wait = waiters.add(id, seconds * 1000);
    response.on('close', wait.giveUp);
    return wait;
  }

  /** If Redis is away when time runs out, the answer is what was last known. */
  async function finishWait(record: JobRecord, wait: JobWaiter | undefined): Promise<JobRecord> {
    if (!wait || hasEnded(record)) return record;
    const outcome = await wait.outcome;
    if (typeof outcome === 'object') return outcome;
    const { id } = requestFrom(record.request);
    if (outcome === 'gone') throw notFound(id);
    return read(id).catch(() => record);
  }

  async function readAfterWait(
    id: string,
    seconds: number,
    response: Response,
  ): Promise<JobRecord> {
    const wait = beginWait(id, seconds, response);
    return finishWait(await read(id), wait);
  }

  async function submit(request: Request, response: Response, span: Span): Promise<void> {
    const { wait: seconds = 0 } = parseWith(WAIT_QUERY, request.query);
    const key = idempotencyKeyOf(request);
    const body = documentOf(request);
    const draft = await admission.draft(body);
    let wait: JobWaiter | undefined;
    const { id, record } = await admission.submit(draft, span, {
      claim:
        key === undefined ? undefined : { name: `key ${key}`, fingerprint: fingerprintOf(body) },
      isLoadRequest: isLoadRequest(request),
      onAdmitted: (id) => (wait = beginWait(id, seconds, response)),
    });
    const job = jobOf(
      await (record ? finishWait(record, wait) : readAfterWait(id, seconds, response)),
    );
    span.setAttribute('counterlab.job.id', job.id);
    if (job.error) markFailed(span, job.error.code, job.error.message);
    if (!record) response.setHeader('Idempotent-Replayed', 'true');
    sendJson(
      response.setHeader('Location', `/v1/jobs/${job.id}`),
      seconds > 0 && hasEnded(job) ? 200 : 202,
      job,
    );
  }

  // The only route with a span, so that health checks and polling leave no traces.
  app.post('/v1/jobs', readBody, async (request, response) => {
    const isSampled = !isLoadRequest(request) || sampler.take();
    const parent = isSampled ? parentFrom(request.headers) : unsampledParent();
    const span = startSpan('POST /v1/jobs', parent, {
      kind: SpanKind.SERVER,
      attributes: { 'http.request.method': 'POST', 'http.route': '/v1/jobs' },
    });
    try {
      await submit(request, response, span);
    } catch (error) {
      const { code, message } = asRefusal(error);
      response.statusCode = PROBLEM_STATUS[code];
      if (response.statusCode >= 500) markFailed(span, code, message);
      throw error;
    } finally {
      endSpan(span.setAttribute('http.response.status_code', response.statusCode));
    }
  });

  async function list({ query }: Request): Promise<JobPage> {
    const { limit = DEFAULT_PAGE, cursor, kind } = parseWith(LIST_QUERY, query);
    const { records, next } = await gate.through(() => store.list(limit, cursor, kind));
    return { jobs: records.map(jobOf), next };
  }

  app.get('/v1/jobs', async (request, response) => sendJson(response, 200, await list(request)));

  app.get('/v1/history', async (request, response) => {
    const { jobs, next } = await list(request);
    sendJson(response, 200, { jobs: jobs.map(summaryOf), next } satisfies HistoryPage);
  });

  app.get('/v1/jobs/:id', async (request, response) => {
    const { wait = 0 } = parseWith(WAIT_QUERY, request.query);
    const job = jobOf(await readAfterWait(request.params.id, wait, response));
    sendJson(response, wait > 0 && !hasEnded(job) ? 202 : 200, job);
  });

  app.delete('/v1/jobs/:id', async ({ params: { id } }, response) => {
    const { carrier: taskKey } = await read(id);
    const wasOpen = await gate.through(() => store.end(id, { state: 'cancelled' }));
    const record = await read(id);
    if (record.state !== 'cancelled')
      throw new Refused('conflict', `the job has already ${record.state}`);
    if (wasOpen) {
      const job = { request: requestFrom(record.request), taskKey: taskKey! };
      await dispatcher.recall(job, record.startedAt !== undefined).catch(() => undefined);
    }
    sendJson(response, 200, jobOf(record));
  });

  app.delete('/v1/load-requests/:id', async ({ params: { id } }, response) => {
    sendJson(response, 200, { cancelled: await gate.through(() => sweeper.withdrawLeftovers(id)) });
  });
}
