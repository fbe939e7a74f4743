import { randomUUID } from 'node:crypto';
import type { ServiceClient } from '../../lib/client/client.js';
import { withTraceLinks } from '../../lib/result/trace-links.js';
import { originsIn } from '../../lib/spec/load/scenario.js';
import { checkOrigins } from '../../loadtest/generator/http/reach.js';
import { runScenario } from '../../loadtest/run-scenario.js';
import { describeMoment, type Tester } from './tester.js';

const WITHDRAW_MS = 5000;

/** Jobs that the test gave up on would hold the cores after it. */
async function withdraw(client: ServiceClient, testId: string): Promise<void> {
  const init = { method: 'DELETE', signal: AbortSignal.timeout(WITHDRAW_MS) };
  await client
    .json(`/v1/load-requests/${testId}`, init)
    .catch(() => console.error("counterlab: the test's waiting jobs could not be withdrawn"));
}

/** This process generates the load. Only a scenario of jobs has a `client`. */
export const testerHere =
  (client?: ServiceClient): Tester =>
  async ({ scenario }, signal, show) => {
    const testId = randomUUID();
    await checkOrigins(originsIn(scenario));
    const report = await runScenario(scenario, client && { ...client, testId }, {
      signal,
      onMoment: (phase, moment) => show(describeMoment(phase, moment)),
    });
    if (client) await withdraw(client, testId);
    const jaegerUrl = process.env.JAEGER_URL?.trim().replace(/\/+$/, '');
    return { outcome: withTraceLinks(report, jaegerUrl), links: {} };
  };
