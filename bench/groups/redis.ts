// Strategies that ask, against the plainest programs that do the same, and against Redis's own limit.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { Redis } from 'ioredis';
import { findRedis } from '../../cli/local/redis-binary.js';
import { withTemporaryRedis } from '../../cli/local/temporary-redis.js';
import { Engine } from '../../lib/engine/engine.js';
import { redisAddress } from '../../lib/platform/redis/address.js';
import type { RunFigures } from '../../lib/result/figures.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import { LIMITS } from '../../lib/spec/limits.js';
import type { EngineSpec } from '../../lib/spec/spec.js';
import { median } from '../../lib/stats/median.js';
import { formatMs } from '../../lib/text/format.js';
import type { BareClients } from '../bare/clients.js';
import { bare } from '../bare/team.js';
import {
  interleave,
  mark,
  show,
  showTargets,
  spread,
  targetRow,
  timeOf,
  type Bench,
} from '../harness.js';
import { MAIN } from '../processes.js';
import { rateOf } from '../sample.js';

type Rate = () => Promise<number>;
type RunRedisJob = (fields: object) => Promise<RunFigures>;

const run = promisify(execFile);

const LEAST_RATIO = 0.9;
const CLIENTS = 8;
const BATCH = 100;
/** Several collections of garbage fall in a sample this many times a loop's. */
const LONGER = 2;
const ROUNDS_EACH = 10;
const BARE_WARM_UP_MS = 1000;

/** What the ladder and the crowding below take. */
const FIXED_SECONDS = 90;
const LADDER_RUNS = 3;
const MOST_LADDER_MS = 30_000;
const CROWDING_MS = 5000;
const PING_EVERY_MS = 5;

/** They would go on trying to reach a Redis that has gone. */
const bareThreads: Worker[] = [];

async function bareClients(workerData: BareClients, ms: number): Promise<Rate> {
  const worker = new Worker(new URL('../bare/clients.js', import.meta.url), { workerData });
  bareThreads.push(worker);
  const rateFor = async (length: number): Promise<number> => {
    worker.postMessage(length);
    return ((await once(worker, 'message')) as [number])[0];
  };
  await rateFor(BARE_WARM_UP_MS);
  return () => rateFor(ms);
}

/** Undefined if there is none beside the server. */
async function redisBenchmark(socket: string, batch: number): Promise<Rate | undefined> {
  const { command, env } = await findRedis(tmpdir());
  const args = ['-s', socket, '-t', 'incr', '-c', CLIENTS, '-P', batch, '--csv'].map(String);
  const rate: Rate = async () => {
    const requests = ['-n', String(batch > 1 ? 100_000 : 10_000)];
    const program = command.replace(/server$/, 'benchmark');
    const { stdout } = await run(program, [...args, ...requests], { env });
    return Number(/"INCR","([\d.]+)"/.exec(stdout)![1]);
  };
  return rate().then(
    () => rate,
    () => undefined,
  );
}

async function againstBare(
  runJob: RunRedisJob,
  socket: string,
  { cpus, rounds, ms: loopMs, seconds }: Bench,
): Promise<void> {
  const ms = loopMs * LONGER;
  const ours =
    (fields: object): Rate =>
    async () =>
      (await runJob({ ...fields, durationMs: ms })).opsPerSecond;
  const theirs = (loop: BareClients['loop'], clients: number, batch = 1): Promise<Rate> =>
    bareClients({ loop, clients, batch, socket, cpus }, ms);
  const postMessage = bare('postMessage', 2, cpus);
  const contests: Record<string, Rate | undefined>[] = [
    {
      [`incr, ${CLIENTS} clients`]: ours({ kind: 'redis', clients: CLIENTS }),
      'bare ioredis': await theirs('incr', CLIENTS),
      limit: await redisBenchmark(socket, 1),
    },
    {
      [`pipeline of ${BATCH}`]: ours({
        kind: 'redis',
        strategy: 'pipeline',
        clients: CLIENTS,
        batch: BATCH,
      }),
      'bare ioredis': await theirs('pipeline', CLIENTS, BATCH),
      limit: await redisBenchmark(socket, BATCH),
    },
    {
      'incr, 1 client': ours({ kind: 'redis', clients: 1 }),
      'bare ioredis': await theirs('incr', 1),
    },
    {
      ipc: ours({ kind: 'counter', strategy: 'ipc' }),
      'process.send': await theirs('process.send', 1),
    },
    {
      message: ours({ kind: 'counter', strategy: 'message' }),
      postMessage: async () => rateOf(await postMessage(ms)),
    },
  ];
  const rows: string[][] = [];
  for (const contenders of contests) {
    const [own, other] = Object.keys(contenders) as [string, string];
    const rates = await interleave(
      rounds * ROUNDS_EACH,
      contenders,
      (seconds - FIXED_SECONDS) / contests.length,
    );
    rows.push(targetRow(rates, own, other, LEAST_RATIO));
    const limit = rates.get('limit');
    if ('limit' in contenders)
      rows.push(['', '', 'redis-benchmark', limit ? spread(limit) : 'skipped']);
  }
  await Promise.all(bareThreads.map((worker) => worker.terminate()));
  showTargets('Adds a second, from one thread', rows);
}

/** What the queue would feel, if it shared the Redis. */
async function besideTheHeaviest(runJob: RunRedisJob, socket: string): Promise<void> {
  const other = new Redis(socket);
  const { remoteClients: clients, redisInFlight } = LIMITS;
  const rows: string[][] = [];
  for (const fields of [
    { strategy: 'pipeline', clients, batch: Math.floor(redisInFlight / clients) },
    { strategy: 'pipeline', clients: 1, batch: redisInFlight },
    { strategy: 'watch', clients },
  ]) {
    let isRunning = true;
    const job = runJob({ kind: 'redis', ...fields, durationMs: CROWDING_MS }).finally(
      () => (isRunning = false),
    );
    const waits: number[] = [];
    for (; isRunning; await delay(PING_EVERY_MS)) waits.push(await timeOf(() => other.ping()));
    await job;
    rows.push([JSON.stringify(fields), formatMs(median(waits)), formatMs(Math.max(...waits))]);
  }
  other.disconnect();
  show("Another client's PING, beside jobs at the limits", ['job', 'median', 'longest'], rows);
}

async function ladderTimes(): Promise<void> {
  const env = { ...process.env, REDIS_URL: '', COUNTER_REDIS_URL: '' };
  const times: number[] = [];
  while (times.length < LADDER_RUNS)
    times.push(await timeOf(() => run(process.execPath, [MAIN, 'run', 'ladder'], { env })));
  const row = [
    times.map(formatMs).join(', '),
    `≤ ${formatMs(MOST_LADDER_MS)}`,
    mark(Math.max(...times) <= MOST_LADDER_MS),
  ];
  show('counterlab run ladder, with the start of its Redis', ['took', 'target', ''], [row]);
}

export async function redis(bench: Bench): Promise<void> {
  const { cpus } = bench;
  const engine = new Engine({ cores: cpus.length });
  await withTemporaryRedis(async (socket) => {
    const target = { ...redisAddress(socket), from: 'private' as const };
    const runJob: RunRedisJob = (fields) =>
      engine.run(parseSpec(fields) as EngineSpec, {
        cpus,
        redis: { target, id: randomUUID() },
      }) as Promise<RunFigures>;
    await againstBare(runJob, socket, bench);
    await besideTheHeaviest(runJob, socket);
  });
  await engine.close();
  await ladderTimes();
}
