import { ServiceError, type ServiceClient } from '../../lib/client/client.js';
import { runScenario } from '../../loadtest/run-scenario.js';
import { describeMoment, type Tester } from './tester.js';

const FIRST_ANSWER_MS = 5000;

/** A wrong address or token should be one clear error, not a test's worth of failed requests. */
export async function checkReachable(client: ServiceClient): Promise<void> {
  const signal = AbortSignal.timeout(FIRST_ANSWER_MS);
  try {
    await (await client.fetch('/v1/presets', { signal, redirect: 'manual' })).body?.cancel();
  } catch (error) {
    if (signal.aborted)
      throw new ServiceError(0, `${client.url} did not answer in ${FIRST_ANSWER_MS} ms`);
    if (!(error instanceof ServiceError) || [0, 401, 403].includes(error.status)) throw error;
    if (error.status < 400)
      throw new ServiceError(error.status, `${client.url} redirects: give --url the new address`);
  }
}

/** This process generates the load. */
export const testerHere =
  (client: ServiceClient): Tester =>
  async ({ scenario }, signal, show) => ({
    outcome: await runScenario(scenario, client, {
      signal,
      onMoment: (phase, moment) => show(describeMoment(phase, moment)),
    }),
    links: {},
  });
