import type { ServiceClient } from '../../lib/client/client.js';
import { withoutControls } from '../../lib/text/format.js';
import type { Job } from '../../lib/result/job.js';
import { describeProgress } from '../../lib/report/wording.js';
import { exitAfter, stopRequested } from '../../lib/platform/lifecycle.js';
import type { ProgressLine } from '../output/terminal.js';

/** A signal such as Ctrl-C cancels the job, which would otherwise keep the fleet's cores. */
export async function runOnService(
  client: ServiceClient,
  request: unknown,
  progress: ProgressLine,
): Promise<Job> {
  // The job may be running before its id gets here, so listen from before it is sent.
  const interrupted = stopRequested();
  const submitted = client.submit(request);
  const following = new AbortController();
  const show = (job: Job): void => {
    if (!following.signal.aborted) progress.update(describeProgress(job));
  };
  const ended = await Promise.race([
    submitted.then((job) => client.follow(job, show, following.signal)),
    interrupted,
  ]);
  if (typeof ended === 'object') return ended;

  following.abort();
  progress.clear();
  console.error('Cancelling the job. If this hangs, Ctrl-C again stops waiting.');
  const failure = await submitted.then(
    ({ id }) =>
      client.cancel(id).then(
        () => undefined,
        ({ message }: Error) => `job ${id} was not cancelled: ${message}`,
      ),
    ({ message }: Error) => `if the service took the job, it may still be running: ${message}`,
  );
  if (failure) console.error(withoutControls(`counterlab: ${failure}`));
  return exitAfter(ended);
}
