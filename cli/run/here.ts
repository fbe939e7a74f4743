import { Engine } from '../../lib/engine/engine.js';
import { JobFailure } from '../../lib/result/failure.js';
import type { Job } from '../../lib/result/job.js';
import { runSpec, type JobOptions } from '../../lib/run/run.js';
import { refuse } from '../../lib/spec/input/input-error.js';
import { LIMITS } from '../../lib/spec/limits.js';
import { usesRedis, type EngineSpec, type Spec } from '../../lib/spec/spec.js';
import { formatCrash, type Traceback } from '../../lib/stacks/index.js';

/** Only a module that failed as it loaded has no spec. */
export type Ended = Pick<Job, 'state' | 'result' | 'error' | 'retriedAfter' | 'traceUrl'> & {
  spec?: Spec;
};
export type OnUpdate = (job: Pick<Job, 'state' | 'progress' | 'spec'>) => void;

/** Runs a job in this process, with the retries that a worker would give it. */
export async function runHere(
  spec: Spec,
  cpus: number[],
  traceback: Traceback,
  onUpdate: OnUpdate,
): Promise<Ended> {
  if (spec.kind === 'load')
    refuse('kind', 'load needs a service: add --url, or use "counterlab load"');
  for (const field of ['shards', 'host', 'delayMs']) {
    if (field in spec) refuse(field, 'needs a service: add --url');
  }
  if (!usesRedis(spec)) return runAttempts(spec, { cpus }, traceback, onUpdate);
  const { withRedis } = await import('./with-redis.js');
  return withRedis((placing) => runAttempts(spec, { cpus, ...placing }, traceback, onUpdate));
}

async function runAttempts(
  spec: EngineSpec,
  placing: JobOptions,
  traceback: Traceback,
  onUpdate: OnUpdate,
): Promise<Ended> {
  const engine = new Engine({
    cores: placing.cpus.length,
    onThreadFailure: (error, threadId) =>
      process.stderr.write(formatCrash(error, traceback, { threadId })),
  });
  let retriedAfter: Ended['error'];
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        onUpdate({ state: 'running', spec });
        const result = await runSpec(engine, spec, {
          ...placing,
          attempt,
          onProgress: (progress) => onUpdate({ state: 'running', spec, progress }),
        });
        return { state: 'completed', spec, result, retriedAfter };
      } catch (error) {
        if (!(error instanceof JobFailure)) throw error;
        if (!error.isRetryable || attempt === LIMITS.attempts)
          return { state: 'failed', spec, error: error.detail };
        retriedAfter = error.detail;
      }
    }
  } finally {
    await engine.close();
  }
}
