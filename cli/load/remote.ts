import { setTimeout as delay } from 'node:timers/promises';
import { hasEnded, ServiceError, type ServiceClient } from '../../lib/client/client.js';
import { withoutControls } from '../../lib/text/format.js';
import type { Job } from '../../lib/result/job.js';
import { describeProgress } from '../../lib/report/wording.js';
import { describeMoment, type Tester } from './tester.js';

const POLL_SECONDS = 1;
const MOST_FAILED_POLLS = 30;

function describe(job: Job): string {
  const { phase, timeline = [] } = job.progress ?? {};
  return timeline.length > 0 ? describeMoment(phase!, timeline.at(-1)!) : describeProgress(job);
}

/** The service is under load by design, so a poll that fails does not end the test. */
async function follow(
  client: ServiceClient,
  job: Job,
  signal: AbortSignal,
  show: (line: string) => void,
): Promise<Job> {
  for (let failures = 0; !hasEnded(job);) {
    show(describe(job));
    try {
      // A test that has just ended cannot be cancelled, and is read instead.
      if (signal.aborted) await client.cancel(job.id).catch(() => undefined);
      [job, failures] = [await client.read(job.id, POLL_SECONDS), 0];
    } catch (error) {
      const { status = 400 } = error as Partial<ServiceError>;
      const mayPass = status === 0 || status === 429 || status >= 500;
      if (!mayPass || signal.aborted || ++failures === MOST_FAILED_POLLS) throw error;
      await delay(POLL_SECONDS * 1000);
    }
  }
  return job;
}

/** The service's workers generate the load. `fields` go into the job's spec. */
export const remoteTester =
  (client: ServiceClient, fields: object): Tester =>
  async ({ source, scenario }, signal, show) => {
    const job = await client.submit({ kind: 'load', scenario: source, ...fields });
    const page = job.pageUrl ?? `${client.url}/#/jobs/${encodeURIComponent(job.id)}`;
    show('');
    console.error(withoutControls(`Watch it at ${page}`));
    const { state, result, error, traceUrl } = await follow(client, job, signal, show);
    const { code, message } = error ?? { code: state, message: `the job was ${state}` };
    if (result && error)
      console.error(withoutControls(`counterlab: it was stopped (${code}): ${message}`));
    return {
      outcome: result?.kind === 'load' ? result : { scenario: scenario.name, code, message },
      links: { Page: page, Trace: traceUrl },
    };
  };
