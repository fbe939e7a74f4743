// Jobs that the engine runs on cores: one alone, or small ones together.
import { resultOf, runSpec } from '../../../lib/run/run.js';
import type { SmallSpec } from '../../../lib/spec/small-jobs.js';
import type { EngineSpec } from '../../../lib/spec/spec.js';
import type { Handler } from './handler.js';

/** Each report makes Redis work on a core that is being measured. */
const PROGRESS_EVERY_MS = 400;

export const measureAlone: Handler = (attempt, { engine, counterRedis }) =>
  attempt.onCores(async (cpus) => {
    const [job, task, { signal }] = [attempt.jobs[0]!, attempt.queueJob.data, attempt];
    // Sent first, so that a job that kills its process is counted. The run need not wait for it.
    void attempt.begin();
    let reportedAt = performance.now();
    const result = await runSpec(engine, job.spec as EngineSpec, {
      cpus,
      signal,
      shard: job.spec.kind === 'compare' ? undefined : task.part,
      attempt: job.attempt,
      redis: counterRedis.placingOf(task),
      labels: job.labels,
      addsEqualWork: job.isTraced,
      onProgress(progress) {
        if (task.part || performance.now() - reportedAt < PROGRESS_EVERY_MS) return;
        reportedAt = performance.now();
        attempt.showProgress(progress);
      },
      onEnd: (activity, result) =>
        job.ran(result ?? (signal.aborted ? 'stopped' : 'failed'), activity),
    });
    return [result];
  });

/** It is counted only if it ends well. */
export const measureTogether: Handler = (attempt, { engine }) =>
  attempt.onCores(async (cpus) => {
    const { jobs, signal } = attempt;
    const specs = jobs.map(({ spec }) => spec as SmallSpec);
    const runs = await engine.runEach(specs, { cpus, signal, labels: jobs[0]!.labels });
    return runs.map(({ activity, figures }, at) => {
      const result = resultOf(specs[at]!, figures);
      jobs[at]!.ran(result, activity, jobs.length);
      return result;
    });
  });
