import { html, nothing, type TemplateResult } from 'lit-html';
import { plural } from '../../../../lib/text/format.js';
import type { WorkerInfo } from '../../../../lib/result/job.js';
import {
  groupThreads,
  type SilentProcess,
  type Thread,
  type ThreadGroup,
} from '../../../../lib/stacks/text.js';
import { badge, errorNotice, notice, htmlTable, formatDateTime } from '../parts.js';
import { service } from '../service.js';
import type { View } from '../view.js';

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
    return html`<p>No worker is running. Start one with <code>counterlab worker</code>.</p>`;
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

export const fleet: View = async ({ show, signal }) => {
  const readWorkers = async (): Promise<WorkerInfo[]> =>
    (await service().json<{ workers: WorkerInfo[] }>('/v1/workers', { signal })).workers;
  let workers = await readWorkers();
  let dump: ShownDump | undefined;
  let refusal: string | undefined;
  const takeDump = (): void =>
    void Promise.all([
      service().json<ShownDump>('/v1/debug/threads?format=json', { signal }),
      readWorkers(),
    ])
      .then((answers) => ([[dump, workers], refusal] = [answers, undefined]))
      .catch(({ message }: Error) => (refusal = message))
      .then(draw);
  const draw = (): void =>
    show(
      html`<h1>Fleet</h1>
        ${workersView(workers)}
        <h2>Threads</h2>
        <div class="actions">
          <button @click=${takeDump}>Take a thread dump</button
          ><span class="quiet">It pauses every thread for a moment, a measuring one too.</span>
        </div>
        ${errorNotice(refusal)} ${dump ? dumpView(dump) : nothing}`,
    );
  draw();
};
