// Where a load job may send: to our own API, whose address is never the job's to give, and to allowed origins.
import { setTimeout as delay } from 'node:timers/promises';
import { JobFailure } from '../../../lib/result/failure.js';
import { ServiceClient, ServiceError } from '../../../lib/client/client.js';
import type { WorkerInfo } from '../../../lib/result/job.js';
import { causeOf } from '../../../lib/platform/log.js';
import { loopbackId } from '../../../lib/platform/machine.js';
import type { Settings } from '../../../lib/platform/settings.js';
import type { ApiAddress, JobRequest } from '../../../lib/platform/store/job-record.js';
import { checkTargets } from '../../../lib/spec/load/load-job.js';
import { isOfJobs, originsIn, type Scenario } from '../../../lib/spec/load/scenario.js';
import type { JobTarget } from '../../../loadtest/generator/http/outgoing.js';
import { checkOrigins } from '../../../loadtest/generator/http/reach.js';
import type { LoadTools } from './run-generator.js';

/** The API may be starting, as the worker has. */
const TRIES = 4;
const TRY_MS = 1000;

const ADVICE = 'Set LOAD_TARGET_URL to where the workers reach the API';

function fail(message: string): never {
  throw new JobFailure({ code: 'api-unreachable', message });
}

async function workersAt(client: ServiceClient, signal: AbortSignal): Promise<WorkerInfo[]> {
  for (let tries = 1; ; tries++, await delay(TRY_MS)) {
    try {
      const limit = AbortSignal.timeout(3 * TRY_MS);
      const answer = await client.jsonWarily<{ workers?: unknown } | null>('/v1/workers', limit);
      return Array.isArray(answer?.workers) ? (answer.workers as WorkerInfo[]) : [];
    } catch (error) {
      signal.throwIfAborted();
      const status = error instanceof ServiceError ? error.status : 0;
      if (status === 401) fail(`${client.url} refused the worker: give it the API's API_TOKEN`);
      if (tries === TRIES || (status > 0 && status < 500))
        fail(`the API at ${client.url} did not answer the worker: ${causeOf(error)}. ${ADVICE}`);
    }
  }
}

/** Rejects with `JobFailure`, unless the API there has `workerId` in its own fleet. */
async function findOwnApi(
  { loadTargetUrl, apiToken }: Settings,
  admittedBy: ApiAddress,
  workerId: string,
  signal: AbortSignal,
): Promise<string> {
  const { url, onlyFrom }: ApiAddress = loadTargetUrl ? { url: loadTargetUrl } : admittedBy;
  if (onlyFrom && onlyFrom !== loopbackId())
    fail(`the API knows itself only as ${url}, which is elsewhere to this worker. ${ADVICE}`);
  if (
    !(await workersAt(new ServiceClient(url, apiToken), signal)).some((one) => one?.id === workerId)
  )
    fail(`${url} is not this service's own API. ${ADVICE}`);
  return url;
}

/** Resolves with where its jobs go, if it has any. Rejects with `JobFailure`. */
export async function checkWhereItGoes(
  scenario: Scenario,
  { id, api }: JobRequest,
  { settings, workerId }: LoadTools,
  signal: AbortSignal,
): Promise<JobTarget | undefined> {
  const ownApi = (): Promise<string> => findOwnApi(settings, api!, workerId, signal);
  if (isOfJobs(scenario)) {
    const { url, headers } = new ServiceClient(await ownApi(), settings.apiToken);
    return { url, headers, testId: id };
  }
  const { loadAllowedTargets: allowed, loadTargetUrl = api!.url } = settings;
  try {
    checkTargets(scenario, allowed, loadTargetUrl);
  } catch (error) {
    const message = `to this worker, the ${causeOf(error)}`;
    throw new JobFailure({ code: 'target-refused', message });
  }
  if (originsIn(scenario).some((origin) => !allowed.includes(origin))) await ownApi();
  await checkOrigins(originsIn(scenario)).catch(({ message }: Error) => {
    throw new JobFailure({ code: 'target-unreachable', message: `the worker ${message}` });
  });
  return undefined;
}
