import { Worker } from 'node:worker_threads';
import { JobFailure, timeLimitFailure } from '../../../lib/result/failure.js';
import { now } from '../../../lib/engine/machine/clock.js';
import type { Progress } from '../../../lib/result/job.js';
import type { LoadReport } from '../../../lib/result/load-report.js';
import type { LoadSpec } from '../../../lib/spec/spec.js';
import type { Settings } from '../../../lib/platform/settings.js';
import type { JobRequest } from '../../../lib/platform/store/job-record.js';
import type { LoadStore } from '../../../lib/platform/store/load-store.js';
import { sum } from '../../../lib/stats/median.js';
import type { CrewPlace } from '../../../loadtest/generator/crew.js';
import type { Generated } from '../../../loadtest/generator/generate.js';
import { scenarioOfJob } from '../../../lib/spec/load/load-job.js';
import { buildReport } from '../../../loadtest/report.js';
import { withSecrets } from '../../../lib/spec/load/secrets.js';
import { LiveProgress } from './live-progress.js';
import type { FromGenerator, GeneratorData, ToGenerator } from './messages.js';
import { checkWhereItGoes } from './target.js';

/** Requests that pile up end the generator, and not its worker. */
const MOST_HEAP_MB = 512;

/** What one generator saw, and where it ran. */
export type LoadShard = Generated & { host: string; pid: number };

/** What the generators of one worker process work with. */
export interface LoadTools {
  store: LoadStore;
  settings: Settings;
  workerId: string;
}

export interface LoadOrder {
  request: JobRequest;
  spec: LoadSpec;
  place: CrewPlace;
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
}

async function runThread(
  { store, settings }: LoadTools,
  order: LoadOrder,
  data: GeneratorData,
): Promise<LoadShard> {
  const { request, spec, place, signal, onProgress } = order;
  const self = { id: request.id, ...place };
  const progress = new LiveProgress(store, self, onProgress, (shards) => reportOf(spec, shards));
  const placed = (generated: Generated): LoadShard => ({
    ...generated,
    host: settings.workerHost,
    pid: process.pid,
  });
  signal.throwIfAborted();
  const thread = new Worker(new URL('./generator-thread.js', import.meta.url), {
    workerData: data,
    resourceLimits: { maxOldGenerationSizeMb: MOST_HEAP_MB },
  });
  let meetings = 0;
  const meet = async (note: unknown): Promise<void> => {
    const { notes, resumeInMs } = await store.meet(self, `step ${meetings++}`, note, signal);
    thread.postMessage({ notes, resumeAt: now() + resumeInMs } satisfies ToGenerator);
  };
  try {
    return await new Promise<LoadShard>((resolve, reject) => {
      const lose = (how: string): void =>
        reject(new JobFailure({ code: 'generator-lost', message: `the load generator ${how}` }));
      signal.addEventListener('abort', () => reject(signal.reason as Error));
      thread
        .on('error', ({ message }: Error) => lose(`failed: ${message}`))
        .on('exit', () => lose('ended before its test did'))
        .on('message', (message: FromGenerator) => {
          if (message.type === 'meet') meet(message.note).catch(reject);
          else if (message.type === 'done') resolve(placed(message.generated));
          else if (message.type === 'checkpoint') progress.checkpoint(placed(message.soFar));
          else progress.add(message.phase, message.bucket, message.secondsLeft).catch(reject);
        });
    });
  } finally {
    await thread.terminate();
  }
}

/** Rejects with `JobFailure` or the signal's reason, once no more requests can be sent. */
export async function runGenerator(tools: LoadTools, order: LoadOrder): Promise<LoadShard> {
  const { request, spec, place } = order;
  const stop = new AbortController();
  const signal = AbortSignal.any([order.signal, stop.signal]);
  const timer = setTimeout(() => stop.abort(timeLimitFailure(spec.timeoutMs)), spec.timeoutMs);
  try {
    const whole = withSecrets(spec, await tools.store.secretsOf(request.id, signal));
    const service = await checkWhereItGoes(scenarioOfJob(whole), request, tools, signal);
    return await runThread(tools, { ...order, signal }, { spec: whole, place, service });
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}

export const reportOf = (spec: LoadSpec, shards: LoadShard[]): LoadReport => ({
  ...buildReport(scenarioOfJob(spec), shards),
  generators: shards.map(({ host, pid, startedAt, phases }) => ({
    host,
    pid,
    startedAt: new Date(startedAt).toISOString(),
    requests: sum(phases.flatMap(({ breakdown }) => breakdown.map(({ requests }) => requests))),
  })),
});
