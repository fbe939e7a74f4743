import { setTimeout as delay } from 'node:timers/promises';
import { ServiceClient } from '../../lib/client/client.js';
import { significant } from '../../lib/text/format.js';
import { median } from '../../lib/stats/median.js';
import { mark, show, spread, timeOf, type Bench } from '../harness.js';
import { startOurs, usageOf } from '../processes.js';
import { timeTrips, TINY_JOB } from '../tiny-jobs.js';

const IDLE_MS = 10_000;
const ROUND_TRIPS = 500;

export async function bounds({ rounds }: Bench): Promise<void> {
  const starts: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const startedAt = performance.now();
    const stack = await startOurs();
    await new ServiceClient(stack.url).json('/readyz');
    starts.push((performance.now() - startedAt) / 1000);
    await stack.stop();
  }

  const stack = await startOurs();
  const client = new ServiceClient(stack.url);
  await delay(IDLE_MS);
  const before = usageOf(stack.pid);
  await delay(IDLE_MS);
  const idle = usageOf(stack.pid);
  const trips = await timeTrips(stack.url, ROUND_TRIPS);
  const busy = await client.submit({ kind: 'counter', durationMs: 60_000 }, 1);
  const dumps: number[] = [];
  for (let round = 0; round < rounds; round++)
    dumps.push(await timeOf(() => client.json('/v1/debug/threads?format=json')));
  await client.cancel(busy.id);
  const cancels: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const { id } = await client.submit({ kind: 'counter', durationMs: 60_000 }, 0.3);
    cancels.push(await timeOf(() => client.cancel(id).then(() => client.submit(TINY_JOB, 10))));
  }
  await stack.stop();

  const row = (name: string, values: number[], bound: number): string[] => [
    name,
    values.length > 1 ? spread(values, significant) : significant(values[0]!),
    `≤ ${bound}`,
    mark(median(values) <= bound),
  ];
  show(
    'Bounds',
    ['what', 'median (95%)', 'bound', ''],
    [
      row('`up` to ready, s', starts, 3),
      row('idle memory, sum of RSS, MB', [idle.rssMb], 400),
      row('idle memory, shared pages once (PSS), MB', [idle.pssMb], 400),
      row('idle CPU, % of one core', [((idle.cpuMs - before.cpuMs) / IDLE_MS) * 100], 2),
      row("a tiny job's round trip, just started, ms", trips, 5),
      row('a fleet dump during a job, ms', dumps, 1000),
      row('a cancel, then a tiny job on its cores, ms', cancels, 200),
    ],
  );
}
