// The fixtures are what version 1 really stored. Add new ones for a new format; never change these.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { openStored } from '../../dist/lib/report/answer/stored.js';
import { htmlReport } from '../../dist/lib/report/load/html.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { counterlabHere } from '../support/in-process.js';
import { startRedis } from '../support/redis.js';
import { asVersion2, STORED } from '../support/saved.js';
import { startApiHere, startWorker } from '../support/stack.js';
import { until } from '../support/until.js';

const fixture = (name) => path.join(import.meta.dirname, 'fixtures', name);

test('jobs in Redis open whole, queued ones run, and a schedule goes on', async () => {
  const { keys, ended, open } = JSON.parse(readFileSync(fixture('redis-1.json'), 'utf8'));
  const redis = await startRedis();
  for (const command of keys) await redis.ask(...command);
  const [api] = await Promise.all([
    startApiHere(redis, { JOB_KEEP_SECONDS: '1000000000' }),
    startWorker(redis),
  ]);
  for (const job of ended) expect(await api.job(job.id)).toMatchObject(asVersion2(job));
  for (const id of open) expect((await api.job(id, 40)).result.total).toBe('5050');
  expect(
    (await api.post({ kind: 'sum', limit: 101 }, '', { 'idempotency-key': 'kept' })).body.id,
  ).toBe(open[0]);
  const scheduled = async () =>
    (await api.get('/v1/jobs')).body.jobs.filter(({ schedule, result }) => schedule && result);
  await until('new scheduled jobs', async () => (await scheduled()).length >= 2);
});

test('a saved result can be compared', async () => {
  const { code, stdout } = await counterlabHere([
    'diff',
    fixture('result-1.json'),
    fixture('result-1.json'),
    '--json',
    '--allow-unsure',
  ]);
  expect([code, JSON.parse(stdout).changes.map(({ ratio }) => ratio)]).toEqual([0, [1, 1]]);
});

test.each(['load-1.json', 'load-job-1.json'])('the load report %s opens whole', (name) => {
  const saved = JSON.parse(readFileSync(fixture(name), 'utf8'));
  const opened = ResultSchema.parse(openStored(saved));
  expect(opened).toMatchObject(asVersion2(saved));
  expect(opened.answer === undefined).toBe(saved.pairs.length === 0);
  expect(htmlReport(opened)).toContain(saved.findings[0].slice(0, 20));
});

test.each(Object.keys(STORED))('the result %s of version 1 opens whole, with an answer', (name) => {
  const { result } = STORED[name];
  const opened = ResultSchema.parse(openStored(result));
  expect(opened).toMatchObject(asVersion2(result));
  const names = (opened.hosts?.[0] ?? opened).variants.map((variant) => variant.name);
  expect(result.advice ? [result.advice.choice] : names).toContain(opened.answer.choice);
});

test.each([
  ['below-min-difference', 'same', 'padded'],
  ['inconclusive', 'inconclusive', 'padded'],
  ['not-significant', 'inconclusive', 'padded'],
  ['disturbed', 'unmeasured', null],
])('a "same" that version 1 stored for the reason %s reads as %s', (reason, verdict, choice) => {
  const { result } = STORED['false-sharing'];
  const pairs = [{ ...result.pairs[0], verdict: 'same', reason }];
  expect(openStored({ ...result, pairs })).toMatchObject({
    pairs: [{ verdict, reason }],
    answer: { choice },
  });
});
