import { ServiceClient } from '../../lib/client/client.js';
import { formatRatio, significant } from '../../lib/text/format.js';
import { median } from '../../lib/stats/median.js';
import { show, timeOf } from '../harness.js';
import { startOurs, usageOf } from '../processes.js';
import { sendTinyJobs } from '../tiny-jobs.js';

const REPEATS = 7;

async function medianMs(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) times.push(await timeOf(work));
  return median(times);
}

/** From the cancel of a job until all its waiters have their answers. */
async function answerWaiters(client: ServiceClient, count: number): Promise<number> {
  const { id } = await client.submit({ kind: 'counter', delayMs: 60_000 });
  const waiters = Array.from({ length: count }, () => client.read(id, 60));
  await client.read(id, 2);
  return timeOf(() => Promise.all([client.cancel(id), ...waiters]));
}

export async function growth(): Promise<void> {
  const stack = await startOurs();
  const client = new ServiceClient(stack.url);
  const rows: string[][] = [];
  const add = (name: string, usual: number, tenfold: number): void =>
    void rows.push([name, significant(usual), significant(tenfold), formatRatio(tenfold / usual)]);
  const memory = (): number => usageOf(stack.pid).rssMb;

  const sum = (limit: number): Promise<number> =>
    medianMs(() => client.submit({ kind: 'sum', runtime: 'wasm', limit }, 60));
  const [small, smallMb] = [await sum(1e8), memory()];
  add('a sum to 10^8, ms', small, await sum(1e9));
  add('  memory, MB', smallMb, memory());

  const list = (): Promise<number> => medianMs(() => client.json('/v1/jobs'));
  await sendTinyJobs(stack.url, 16, 1000);
  const few = await list();
  await sendTinyJobs(stack.url, 16, 9000);
  add('a page of a history of 1,000 jobs, ms', few, await list());

  const full = memory();
  await sendTinyJobs(stack.url, 16, 90_000);
  add('memory after 10,000 jobs, MB', full, memory());
  add(
    'answering 80 waiters, ms',
    await answerWaiters(client, 80),
    await answerWaiters(client, 800),
  );
  await stack.stop();
  show('At ten times the size', ['what', 'usual', 'tenfold', 'growth'], rows);
}
