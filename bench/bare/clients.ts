// The plainest program that asks for adds: ioredis as it comes, or process.send. It is a thread's
// program, and for process.send also the owner's.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import { Redis } from 'ioredis';
import { loadLibc } from '../../lib/engine/machine/libc.js';
import { sum } from '../../lib/stats/median.js';

export interface BareClients {
  loop: 'incr' | 'pipeline' | 'process.send';
  clients: number;
  batch: number;
  socket: string;
  /** The first is the clients', unless an owner has it. */
  cpus: number[];
}

/** Each resolves once some adds have been answered, and `counted` is what the backend has by then. */
interface Loops {
  asks: (() => Promise<unknown>)[];
  counted(): Promise<number>;
}

async function onRedis({ loop, clients, batch, socket, cpus }: BareClients): Promise<Loops> {
  (await loadLibc())?.pinTo(cpus[0]!);
  const key = `bare:${loop}:${clients}`;
  const all = Array.from({ length: clients }, () => new Redis(socket));
  const inPipeline = (redis: Redis): Promise<unknown> => {
    const pipeline = redis.pipeline();
    for (let op = 0; op < batch; op++) pipeline.incr(key);
    return pipeline.exec();
  };
  return {
    asks: all.map((redis) => (loop === 'incr' ? () => redis.incr(key) : () => inPipeline(redis))),
    counted: async () => Number(await all[0]!.get(key)),
  };
}

async function onOwner({ cpus }: BareClients): Promise<Loops> {
  const owner = fork(fileURLToPath(import.meta.url), [String(cpus[0])]);
  await once(owner, 'message');
  (await loadLibc())?.pinTo(cpus.at(-1)!);
  let onAnswer: (count: number) => void;
  owner.on('message', ({ count }: { count: number }) => onAnswer(count));
  const ask = (add: number): Promise<number> =>
    new Promise((resolve) => {
      onAnswer = resolve;
      owner.send({ add });
    });
  return { asks: [() => ask(1)], counted: () => ask(0) };
}

async function rateFor(ms: number, loops: Loops, addsEach: number): Promise<number> {
  const before = await loops.counted();
  const startedAt = performance.now();
  const counts = await Promise.all(
    loops.asks.map(async (ask) => {
      let adds = 0;
      for (; performance.now() - startedAt < ms; adds += addsEach) await ask();
      return adds;
    }),
  );
  const seconds = (performance.now() - startedAt) / 1000;
  const found = (await loops.counted()) - before;
  if (found !== sum(counts)) throw new Error(`counted ${found} of ${sum(counts)} adds`);
  return found / seconds;
}

if (isMainThread) {
  (await loadLibc())?.pinTo(Number(process.argv[2]));
  let count = 0;
  process.on('message', ({ add }: { add: number }) => process.send!({ count: (count += add) }));
  process.send!('ready');
} else {
  const order = workerData as BareClients;
  const loops = await (order.loop === 'process.send' ? onOwner : onRedis)(order);
  parentPort!.on('message', (ms: number) => {
    void rateFor(ms, loops, order.batch).then((rate) => parentPort!.postMessage(rate));
  });
}
