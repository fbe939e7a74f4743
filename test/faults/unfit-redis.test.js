import { expect, test } from 'vitest';
import { redisAddress } from '../../dist/lib/platform/redis/address.js';
import { unfitnessOf } from '../../dist/lib/platform/redis/fitness.js';
import { freePort } from '../support/processes.js';
import { createRedis, following, startPair, startRedis, startSentinels } from '../support/redis.js';
import {
  holding,
  LONG,
  REAL_TIME,
  shortenTimeouts,
  startApi,
  startApiHere,
  startWorker,
  TINY,
} from '../support/stack.js';
import { until } from '../support/until.js';

shortenTimeouts();

const startBoth = (url, env) =>
  Promise.all([(env ? startApi : startApiHere)({ url }, env), startWorker({ url }, env)]);

const told = (handle, level, cause) =>
  handle.logs().filter((line) => line.level === level && cause.test(line.cause));

async function expectNamed([api, worker], cause) {
  await until('the refusal', async () => cause.test((await api.get('/readyz')).body.detail));
  expect((await api.post(TINY)).body).toMatchObject({
    status: 503,
    detail: expect.stringMatching(cause),
  });
  for (const handle of [api, worker]) await until('the log', () => told(handle, 50, cause)[0]);
  expect(api.stderr + worker.stderr).not.toContain('hunter2');
}

const EVICTING = ['--maxmemory', '64mb', '--maxmemory-policy', 'allkeys-lru'];
const keysIn = async (redis) => (await redis.ask('INFO', 'keyspace')).match(/^db\d+/gm) ?? [];
const asUser = (redis) => redis.url.replace('//', '//lab:hunter2@');

test.concurrent.each([
  ['may evict', EVICTING, '', /maxmemory-policy to noeviction/],
  ['lacks the database', ['--databases', 2], '/5', /no such database.*REDIS_URL/],
  [
    'is in a cluster',
    ['--cluster-enabled', 'yes', '--cluster-port', await freePort()],
    '',
    /cluster-enabled no/,
  ],
])('a Redis that %s is named, and nothing is written to it', async (_, settings, path, cause) => {
  const redis = await startRedis(...settings);
  const both = await startBoth(redis.url + path);
  await expectNamed(both, cause);
  expect([await keysIn(redis), both.map((one) => told(one, 50, cause).length)]).toEqual([
    [],
    [1, 1],
  ]);
});

test.concurrent('a replica is named, and not written to though it would allow it', async () => {
  const replica = await startRedis(...following(await startRedis()), '--replica-read-only', 'no');
  await expectNamed(await startBoth(replica.url), /is a replica/);
  expect(await keysIn(replica)).toEqual([]);
});

test.concurrent('a wrong password is named', async () => {
  const redis = await (await createRedis({ password: 'right' })).start();
  await expectNamed(
    await startBoth(redis.url.replace('//', '//:hunter2@')),
    /password in REDIS_URL/,
  );
});

test.concurrent(
  'a sentinel given as a server, and a name that sentinels do not know, are named',
  async () => {
    const { sentinels, places } = await startSentinels((await startPair())[0], {
      downAfterMs: 5000,
    });
    await expectNamed(await startBoth(sentinels[0].url), /is a sentinel.*redis\+sentinel/);
    await expectNamed(await startBoth(`redis+sentinel://${places}/other`), /do not know the name/);
  },
);

test.concurrent.each(['resetchannels', '-@blocking', '-publish'])(
  'a user with %s is named, and the rules that it is told are enough',
  async (rule) => {
    const redis = await startRedis();
    await redis.ask('ACL', 'SETUSER', 'lab', 'on', '>hunter2', '~*', '&*', '+@all', rule);
    const [api, worker] = await startBoth(asUser(redis));
    await expectNamed([api, worker], /ACL needs/);
    const rules = (await api.get('/readyz')).body.detail.split('needs ')[1].split(' ');
    await redis.ask('ACL', 'SETUSER', 'lab', 'resetkeys', 'resetchannels', 'nocommands', ...rules);
    await api.ready();
    expect((await api.run({ ...TINY, shards: 2 })).state).toBe('completed');
    await until('every process to answer', async () => (await api.dump()).unanswered.length === 0);
  },
);

test.concurrent.each([
  [
    'may evict only locks',
    /volatile-lru.*noeviction/,
    [...EVICTING.slice(0, 3), 'volatile-lru'],
    [],
  ],
  ['hides INFO', /does not answer INFO/, [], ['-info']],
])('a Redis that %s serves, with a warning', async (_, cause, settings, rules) => {
  const redis = await startRedis(...settings);
  await redis.ask('ACL', 'SETUSER', 'lab', 'on', '>hunter2', '~*', '&*', '+@all', ...rules);
  const [api] = await startBoth(asUser(redis));
  expect((await api.run(TINY)).state).toBe('completed');
  expect(told(api, 40, cause)).toHaveLength(1);
});

test.concurrent(
  'a Redis that comes back unfit is refused, and a result waits until it is mended',
  async () => {
    const redis = await startRedis();
    const [api, worker] = await startBoth(redis.url);
    const { id } = await api.start(holding(4000));
    await redis.process.kill('SIGKILL');
    await redis.start(...EVICTING);
    await expectNamed([api, worker], /noeviction/);
    await redis.ask('CONFIG', 'SET', 'maxmemory-policy', 'noeviction');
    await api.ready();
    expect(await api.job(id, 40)).toMatchObject({ state: 'completed', attempts: 1 });
  },
);

test.concurrent(
  'a Redis that starts to evict is refused, though it closed no connection',
  async () => {
    const redis = await startRedis('--maxmemory', '64mb');
    const both = await startBoth(redis.url, REAL_TIME);
    await redis.ask('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lfu');
    await expectNamed(both, /allkeys-lfu.*noeviction/);
  },
);

test.concurrent('stacks in two databases of one Redis hear nothing of each other', async () => {
  const redis = await startRedis();
  const [[one], [two]] = await Promise.all([
    startBoth(`${redis.url}/1`, REAL_TIME),
    startBoth(`${redis.url}/2`),
  ]);
  await two.cancel((await two.start(LONG)).id);
  const commands = await redis.monitor();
  const { threads } = await one.dump();
  await one.run(TINY);
  const channels = await redis.ask('PUBSUB', 'CHANNELS');
  const [, ...counts] = await redis.ask('PUBSUB', 'NUMSUB', ...channels);
  expect(Math.max(...counts.filter(Number.isInteger))).toBe(2);
  expect(new Set(threads.map(({ labels }) => labels.pid)).size).toBe(3);
  expect(
    commands.filter(([name, , text]) => name === 'publish' && text.includes('frames')),
  ).toHaveLength(2);
});

test.concurrent('an old Redis is named, and versions are compared as numbers', () => {
  expect(unfitnessOf({ redis_version: '6.0.16' })).toMatch(/6\.2\.0 or later/);
  expect(['6.2.0', '10.0.1'].map((redis_version) => unfitnessOf({ redis_version }))).toEqual([
    undefined,
    undefined,
  ]);
});

test.concurrent.each([
  ['redis://host', 0],
  ['REDIS://host:1/4/', 4],
  ['rediss://u:p@[::1]:1?db=2', 2],
  ['/run/redis.sock?db=7', 7],
  ['//host/3', 3],
  ['redis+sentinel://a,[::1]:2/name/5', 5],
])('%s means database %i', (url, db) => expect(redisAddress(url).options.db).toBe(db));

test.concurrent.each([
  'redis://:hunter2@host/one',
  'redis://:hunter2@host/-1',
  'redis://:hunter2%@host',
  '/run/redis.sock?db=x',
  'redis+sentinel://:hunter2@a,b',
  'redis+sentinel://:hunter2@a,,b/name',
  'redis+sentinel://a:port/name',
  'redis+sentinel://a/name?password=hunter2',
])('%s is refused, without its password', (url) => {
  expect(() => redisAddress(url)).toThrow(/^REDIS_URL must be (?!.*hunter2)/);
});
