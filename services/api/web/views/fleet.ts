import { html, nothing, type TemplateResult } from 'lit-html';
import { plural } from '../../../../lib/text/format.js';
import type { JobSummary, WorkerInfo } from '../../../../lib/result/job.js';
import {
  groupThreads,
  type SilentProcess,
  type Thread,
  type ThreadGroup,
} from '../../../../lib/stacks/text.js';
import { Controls, type Action } from '../forms/controls.js';
import { JobList, jobRows } from '../job-list.js';
import { badge, notice, htmlTable, formatDateTime } from '../parts.js';
import type { View } from '../visit.js';

/** Of these latest jobs, the failures are listed. */
const LATEST_JOBS = 100;
const MOST_FAILURES = 5;

interface ShownDump {
  threads: Thread[];
  unanswered: SilentProcess[];
}

function groupView({ threads, count }: ThreadGroup): TemplateResult {
  const { state, frames } = threads[0]!;
  const rows = threads.map(({ id, labels = {} }) => [
    id,
    labels.role,
    labels.host,
    labels.cpu,
    labels.job,
    labels.waitingOn,
  ]);
  return html`<details ?open=${state !== 'idle'}>
    <summary>
      ${plural(count, 'thread')} ${badge(state)}
      <code>${frames[0]?.func ?? 'in the event loop'}</code>
    </summary>
    ${frames.length > 0 ? html`<pre tabindex="0">${frames.map(({ func, file, line }) => `${func}\n    ${file}:${line}\n`)}</pre>` : nothing}
    ${htmlTable('Threads', ['thread', 'role', 'host', 'core', 'job', 'waits for'], rows)}
  </details>`;
}

const dumpView = ({ threads, unanswered }: ShownDump): TemplateResult =>
  html`${unanswered.map(({ role, pid, host }) => notice('warning', 'No answer', `from ${role} process ${pid} on ${host}.`))}
  ${groupThreads(threads)
    .sort((a, b) => Number(a.threads[0]!.state === 'idle') - Number(b.threads[0]!.state === 'idle'))
    .map(groupView)}`;

function workersView(workers: WorkerInfo[]): TemplateResult {
  if (workers.length === 0)
    return html`<p>No worker is running. Start one with <code>npx counterlab worker</code>.</p>`;
  const rows = workers.map(({ host, pid, state, cores, pinned, jobs, rssBytes, startedAt }) => [
    host,
    pid,
    badge(state),
    cores.join(', ') + (pinned ? '' : ' (not pinned)'),
    jobs,
    `${Math.round(rssBytes / 1e6)} MB`,
    formatDateTime(startedAt),
  ]);
  return html`${workers.some(({ sharesCores }) => sharesCores) ? notice('warning', 'Some hosts share cores,', 'so their jobs take turns. Give each its own with WORKER_CPUS.') : nothing}
  ${htmlTable('Workers', ['host', 'process', 'state', 'cores', 'jobs', 'memory', 'started'], rows)}`;
}

function failuresView(jobs: JobSummary[]): TemplateResult {
  const failed = jobs.filter(({ state }) => state === 'failed').slice(0, MOST_FAILURES);
  return html`<h2>Jobs that failed lately</h2>
    ${failed.length > 0 ? jobRows(failed) : html`<p>None.</p>`}
    <p class="quiet">
      A job that deadlocks keeps the dump of its threads.
      <a href="#/history?state=failed">See every failed job.</a>
    </p>`;
}

export const fleet: View = async (visit) => {
  const [controls, list] = [
    new Controls(visit),
    new JobList(visit, (jobs) => jobs.length >= LATEST_JOBS),
  ];
  let workers: WorkerInfo[] = [];
  let dump: unknown = nothing;
  const readWorkers = async (): Promise<unknown> =>
    ({ workers } = await visit.read<{ workers: WorkerInfo[] }>('/v1/workers'));
  const takeDump: Action = async (service) => {
    const taken = await service.json<ShownDump>('/v1/debug/threads?format=json');
    dump = html`<p class="quiet">Taken at ${new Date().toLocaleTimeString()}.</p>
      ${dumpView(taken)}`;
  };
  await Promise.all([readWorkers(), list.readEnough()]);
  visit.show(
    () =>
      html`<h1>Fleet</h1>
        ${workersView(workers)} ${failuresView(list.jobs)}
        <h2>Threads</h2>
        <div class="actions">
          ${controls.button('Take a thread dump', takeDump)}
          <span class="quiet">It pauses every thread for a moment, a measuring one too.</span>
        </div>
        ${dump}`,
  );
  await list.follow(readWorkers);
};
