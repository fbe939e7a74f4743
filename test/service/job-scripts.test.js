// Other defences stand in front of these, so a whole service does not show that they work.
import { beforeAll, expect, test } from 'vitest';
import * as lua from '../../dist/lib/platform/store/job-scripts.js';
import { startRedis } from '../support/redis.js';

let redis;
beforeAll(async () => (redis = await startRedis()));

const run = (script, ...args) => redis.ask('EVAL', script, 0, ...args);
const recordOf = (id) => redis.ask('HGETALL', lua.KEYS.job + id);

async function admit(id, deadline = Number.MAX_SAFE_INTEGER) {
  const limits = [deadline, 100, 100, 100];
  const [, [answer]] = await run(lua.ADMIT, ...limits, id, '{}', 'task', '', '', '', 0, 'sum', '');
  return answer;
}

test('a job that reaches Redis after its sender was refused is not stored', async () => {
  expect([await admit('late', 1), await recordOf('late')]).toEqual(['late', []]);
});

test.each([
  ['COUNT', (id) => [id, '', 1, 'running']],
  ['PROGRESS', (id) => [id, '{}']],
  ['END', (id) => ['ended', 'stop', id, 'cancelled', '', '', '', '']],
])("%s changes a job only for its lock's owner", async (name, argumentsFor) => {
  await Promise.all([admit(name), redis.ask('SET', 'lock', 'mine')]);
  const before = await recordOf(name);
  await run(lua[name], 'lock', 'lost', ...argumentsFor(name));
  expect(await recordOf(name)).toEqual(before);
  await run(lua[name], 'lock', 'mine', ...argumentsFor(name));
  expect(await recordOf(name)).not.toEqual(before);
});
