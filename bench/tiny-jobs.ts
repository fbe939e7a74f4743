import autocannon from 'autocannon';
import { ServiceClient } from '../lib/client/client.js';
import { timeOf } from './harness.js';

export const TINY_JOB = { kind: 'counter', threads: 1, ops: 1 };

/** The milliseconds that each of `count` tiny jobs takes, sent one after another. */
export async function timeTrips(url: string, count: number): Promise<number[]> {
  const client = new ServiceClient(url);
  const trips: number[] = [];
  while (trips.length < count) trips.push(await timeOf(() => client.submit(TINY_JOB, 10)));
  return trips;
}

/** Returns jobs a second. Any answer but a 200 throws. */
export async function sendTinyJobs(
  url: string,
  connections: number,
  amount: number,
): Promise<number> {
  const startedAt = performance.now();
  const { statusCodeStats } = await autocannon({
    url: `${url}/v1/jobs?wait=30`,
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(TINY_JOB),
    connections,
    amount,
    // It notices the end only when it takes a sample.
    sampleInt: 10,
  });
  if (statusCodeStats?.['200']?.count !== amount)
    throw new Error(`not every job completed: ${JSON.stringify(statusCodeStats)}`);
  return amount / ((performance.now() - startedAt) / 1000);
}
