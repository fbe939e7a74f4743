import { tracebackSetting } from '../../lib/platform/settings.js';
import { describeProgress } from '../../lib/report/wording.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { dumpOnSignal } from '../../lib/stacks/index.js';
import type { ProgressLine } from '../output/terminal.js';
import { clientFor } from '../service-client.js';
import { runHere, type Ended, type OnUpdate } from './here.js';
import { runOnService } from './on-service.js';
import { ownCores } from './own-cores.js';

/** On the service at `url`, or else in this process. */
export async function runRequest(
  request: unknown,
  { url, token }: { url?: string; token?: string },
  progress: ProgressLine,
): Promise<Ended> {
  if (url !== undefined) return runOnService(clientFor(url, token), request, progress);
  dumpOnSignal();
  const traceback = tracebackSetting(process.env.TRACEBACK);
  const show: OnUpdate = (job) => progress.update(describeProgress(job));
  return runHere(parseSpec(request, ownCores().length), ownCores(), traceback, show);
}
