// What runs before a test is measured.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  isOfJobs,
  loadsOf,
  parseScenario,
  type Phase,
  type Ramp,
  type Scenario,
} from '../../lib/spec/load/scenario.js';
import { Course } from './course.js';
import { ALONE, type Crew } from './crew.js';
import { Driver } from './driver.js';

const JOB_CONNECTIONS = 4;
/** The higher the rate, the more of the code must have been optimised. */
const REHEARSAL = { seconds: [0.1, 1], secondAtRate: 4000, leastRate: 200, answerMs: 10 } as const;

const rateOf = (load: Phase | Ramp): number | undefined => ('from' in load ? load.from : load.rate);

/**
 * Cold code falls behind a rate, by half a second at 5,000 a second, and that would count as latency.
 * So the generator first sends to a server of its own.
 */
export async function rehearse(
  scenario: Scenario,
  { count }: Crew,
  signal: AbortSignal,
): Promise<void> {
  const most = Math.max(...loadsOf(scenario).map((load) => rateOf(load) ?? 0));
  if (most === 0) return;
  const server = createServer(
    (_, response) => void setTimeout(() => response.end('ok'), REHEARSAL.answerMs),
  );
  await once(server.listen({ host: '127.0.0.1', port: 0, exclusive: true }), 'listening');
  const requests = [{ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }];
  const rate = Math.max(REHEARSAL.leastRate, most / count);
  const [shortest, longest] = REHEARSAL.seconds;
  const phases = [
    { rate, seconds: Math.min(longest, Math.max(shortest, rate / REHEARSAL.secondAtRate)) },
  ];
  const own = parseScenario({ requests, phases, timeoutSeconds: 1 }, 'rehearsal');
  const driver = new Driver(own, undefined, ALONE, signal);
  await new Course(own, driver, ALONE, signal, performance.now()).follow();
  await driver.sender.close();
  await once(server.close(), 'close');
}

/** Our own service is warmed flat out. Another gets no more than its test will ask of it. */
export function warmUpsOf(scenario: Scenario): Phase[] {
  if (scenario.warmUpSeconds === 0) return [];
  const loads = loadsOf(scenario).filter(
    (load, at, all) => all.findIndex(({ mix }) => mix === load.mix) === at,
  );
  return loads.map((load) => ({
    name: '',
    mix: load.mix,
    seconds: scenario.warmUpSeconds / loads.length,
    ...(isOfJobs(scenario)
      ? { connections: Math.min(load.connections, JOB_CONNECTIONS) }
      : { connections: load.connections, rate: rateOf(load) }),
  }));
}
