// A load job takes no cores, which its requests need. Once it is counted it cannot start again.
import { JobFailure } from '../../../lib/result/failure.js';
import type { Result } from '../../../lib/result/results.js';
import type { LoadSpec } from '../../../lib/spec/spec.js';
import type { LoadShard } from '../load/run-generator.js';
import type { JobLog } from '../telemetry/job-log.js';
import { HANDED_BACK, type Handler } from './handler.js';

/** Only a process that meets a load job has to hold its code. */
const loadCode = () => import('../load/run-generator.js');

const generatorLost = (who: string, how: string): JobFailure =>
  new JobFailure({
    code: 'generator-lost',
    message: `the load generator in ${who} ${how}, and a load test is never run twice`,
  });

export async function reportLoad(job: JobLog, shards: LoadShard[]): Promise<Result> {
  const spec = job.spec as LoadSpec;
  const report = (await loadCode()).reportOf(spec, shards);
  job.reported(spec, report, shards[0]!.exhibits);
  return report;
}

export const generateLoad: Handler = async (attempt, { load }) => {
  const [job, { part }, { signal }] = [attempt.jobs[0]!, attempt.queueJob.data, attempt];
  const place = part ?? { index: 0, count: 1 };
  const self = `process ${process.pid} of ${load.settings.workerHost}`;
  const sign = (): Promise<string> => load.store.sign(job.id, place.index, self, signal);
  if (job.attempt > 1) throw generatorLost(await sign(), 'was lost');
  const [{ runGenerator }] = await attempt.waitFor(
    Promise.all([loadCode(), load.store.untilTurn(job.id, signal)]),
  );
  await sign();
  signal.throwIfAborted();
  job.beganLoad();
  await attempt.begin();
  const shard = await runGenerator(load, {
    request: job.request,
    spec: job.spec as LoadSpec,
    place,
    signal,
    onProgress: (progress) => attempt.showProgress(progress),
  }).catch((reason: Error) => {
    throw reason === HANDED_BACK ? generatorLost(self, 'was stopped with its worker') : reason;
  });
  return [part ? shard : await reportLoad(job, [shard])];
};
