import type { IsAnswered } from '../../lib/analysis/comparison.js';
import { usableCores } from '../../lib/engine/machine/cores.js';
import { tracebackSetting } from '../../lib/platform/settings.js';
import { describeProgress } from '../../lib/report/wording.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { Spec } from '../../lib/spec/spec.js';
import { dumpOnSignal } from '../../lib/stacks/index.js';
import type { ProgressLine } from '../output/terminal.js';
import { clientFor } from '../service-client.js';
import { runHere, type Ended, type OnUpdate } from './here.js';
import { runOnService } from './on-service.js';

const ownCores = (): number[] => usableCores(process.env.WORKER_CPUS?.trim() || undefined);

/** SIGQUIT prints a dump from before the spec is made, since a user's module can stick as it loads. */
export async function runInThisProcess(
  makeSpec: () => Spec | Promise<Spec>,
  progress: ProgressLine,
  isAnswered?: IsAnswered,
): Promise<Ended> {
  dumpOnSignal();
  const traceback = tracebackSetting(process.env.TRACEBACK);
  const show: OnUpdate = (job) => progress.update(describeProgress(job));
  return runHere(await makeSpec(), ownCores(), traceback, show, isAnswered);
}

/** On the service at `url`, or else in this process. */
export const runRequest = async (
  request: unknown,
  { url, token }: { url?: string; token?: string },
  progress: ProgressLine,
): Promise<Ended> =>
  url === undefined
    ? runInThisProcess(() => parseSpec(request, ownCores().length), progress)
    : runOnService(clientFor(url, token), request, progress);
