// Worker hosts on one machine, each with a primary that lets every job in.
import { Redis } from 'ioredis';
import { beforeAll, expect, test } from 'vitest';
import { CoreStore } from '../../dist/lib/platform/store/core-store.js';
import { MachineLeases } from '../../dist/services/worker/machine-leases.js';
import { atEnd } from '../support/owner.js';
import { startRedis } from '../support/redis.js';
import { until } from '../support/until.js';

let client;
beforeAll(async () => {
  client = new Redis((await startRedis()).url).on('error', () => {});
  atEnd(() => client.disconnect());
});

const primary = { lease: async (count) => ({ cpus: [0, 1].slice(0, count), release() {} }) };

test('cores go out in order of arrival, and a wide job is not passed on the cores that it waits for', async () => {
  const store = new CoreStore(client, 'order');
  const ask = (id, count, usable = [0, 1]) => store.lease({ id, count, usable });
  expect([await ask('first', 1), await ask('wide', 2), await ask('narrow', 1)]).toEqual([
    [0],
    null,
    null,
  ]);
  expect(await ask('elsewhere', 1, [1, 2])).toEqual([2]);
  await store.release('first');
  expect([await ask('narrow', 1), await ask('wide', 2)]).toEqual([null, [0, 1]]);
  await store.release('wide');
  expect(await ask('narrow', 1)).toEqual([0]);
});

test.concurrent('a newcomer leaves alone the core of a job that began before it came', async () => {
  const [old, newcomer] = [1, 2].map(
    () => new MachineLeases(primary, new CoreStore(client, 'late'), [0, 1]),
  );
  const { signal } = new AbortController();
  expect((await old.lease(1, signal)).cpus).toEqual([0]);
  await newcomer.keep(true);
  const [grant] = await Promise.all([newcomer.lease(1, signal), old.keep(true)]);
  expect(grant.cpus).toEqual([1]);
});

test.concurrent(
  'a host that stops renewing loses its cores, and one that gives up its place',
  async () => {
    const store = new CoreStore(client, 'lost');
    await store.lease({ id: 'dead', count: 2, usable: [0, 1] });
    const host = new MachineLeases(primary, store, [0, 1]);
    await host.keep(true);
    const stop = new AbortController();
    const waiting = host.lease(2, stop.signal);
    await until('its place', async () => (await client.hlen('counterlab:cores:lost')) === 2);
    stop.abort(new Error('cancelled'));
    await expect(waiting).rejects.toThrow('cancelled');
    expect(await client.hkeys('counterlab:cores:lost')).toEqual(['dead']);
    expect((await host.lease(2, new AbortController().signal)).cpus).toEqual([0, 1]);
  },
);
