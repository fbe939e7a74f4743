import type { Client } from '../../lib/jobs/client.js';
import type { Job } from '../../lib/jobs/job.js';
import type { OnUpdate } from './here.js';

/** Ctrl-C cancels the job, which would otherwise keep the fleet's cores. */
export async function runOnService(
  client: Client,
  request: unknown,
  onUpdate: OnUpdate,
): Promise<Job> {
  const job = await client.submit(request);
  const cancel = (): void => void client.cancel(job.id).finally(() => process.exit(130));
  process.once('SIGINT', cancel);
  try {
    return await client.follow(job, onUpdate);
  } finally {
    process.off('SIGINT', cancel);
  }
}
