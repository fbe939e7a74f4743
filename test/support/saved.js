// Real comparisons that were saved, for tests of what is said and drawn of them.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';

/** By name: `{preset, spec, result}`. */
export const SAVED = JSON.parse(
  readFileSync(new URL('../stored/fixtures/comparisons-2.json', import.meta.url), 'utf8'),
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
  return id;
}
