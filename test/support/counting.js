// Redis jobs on an engine, and what they leave in their Redis.
import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { counterTarget } from '../../dist/lib/platform/redis/address.js';
import { until } from './until.js';

export const placedOn = ({ url }, more) => ({
  redis: { target: counterTarget(url, undefined), id: randomUUID(), ...more },
});

export const ourKeysIn = (redis) => redis.ask('KEYS', 'counterlab:counter:*');

/** Resolves with the name of a count that has had adds. `isHeat` waits for one that shards share. */
export const countingIn = (redis, isHeat = false) =>
  until(
    'an add',
    async () => {
      const keys = await ourKeysIn(redis);
      const counts = keys.filter(
        (key) => key.split(':').length === 4 && (!isHeat || keys.includes(`${key}:meeting`)),
      );
      for (const key of counts) if (Number(await redis.ask('GET', key)) > 0) return key;
    },
    { mostPauseMs: 25 },
  );

/** Resolves once the run that is measured has begun, and with its key. */
export async function measuringIn(redis, engine) {
  const opsSoFar = () => [...engine.pool.opsByCore().values()].reduce((a, b) => a + b, 0);
  const before = opsSoFar();
  await until('the run', () => opsSoFar() > before);
  return countingIn(redis);
}

const STRANGERS = { counter: '41', 'counterlab:counters': 'theirs', lock: 'held' };

/** Returns a check that the keys are as they were set. */
export async function plantStrangers(redis) {
  await redis.ask('MSET', ...Object.entries(STRANGERS).flat());
  return async () => {
    for (const [key, value] of Object.entries(STRANGERS))
      expect([await redis.ask('GET', key), await redis.ask('TTL', key)]).toEqual([value, -1]);
  };
}
