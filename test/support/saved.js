// Real comparisons that were saved, for tests of what is said and drawn of them.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { openStored } from '../../dist/lib/report/answer/stored.js';

/** By name: `{preset, spec, result}`, with results of version 1. */
export const STORED = JSON.parse(
  readFileSync(new URL('../stored/fixtures/comparisons-2.json', import.meta.url), 'utf8'),
);

/** The same, as they are opened now. */
export const SAVED = Object.fromEntries(
  Object.entries(STORED).map(([name, job]) => [name, { ...job, result: openStored(job.result) }]),
);

/** Puts one in a service's Redis as a job that has completed, and returns its id. */
export async function storeJob(redis, { preset, spec, result }) {
  const [id, now] = [randomUUID(), Date.now()];
  const record = {
    ...{ v: 1, state: 'completed', attempts: 1, createdAt: now, dueAt: now, endedAt: now },
    request: JSON.stringify({ id, spec, preset, traceId: id.replaceAll('-', '') }),
    result: JSON.stringify(result),
  };
  await redis.ask('HSET', `counterlab:job:${id}`, ...Object.entries(record).flat());
  await redis.ask(
    'ZADD',
    'counterlab:index',
    await redis.ask('HINCRBY', 'counterlab:totals', 'admitted', 1),
    id,
  );
  return id;
}

/** What was stored, with the two changes that the changelog gives for version 2. */
export const asVersion2 = (stored) =>
  JSON.parse(
    JSON.stringify(stored)
      .replaceAll('"version":1,', '"version":2,')
      .replace(
        /"verdict":"same"(?=,"reason":"(inconclusive|not-significant)")/g,
        '"verdict":"inconclusive"',
      )
      .replace(/"verdict":"same"(?=,"reason":"disturbed")/g, '"verdict":"unmeasured"'),
  );
