import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { MessageChannel, Worker } from 'node:worker_threads';
import { sum } from '../../lib/stats/median.js';
import { Arena, Barrier, PADDING } from '../../lib/sync/index.js';
import type { Sampler } from '../sample.js';
import { COUNT_AT } from './loops.js';
import { RINGBUF_BYTES } from './streams.js';
import type { BareOrder, BareReport } from './thread.js';

const CELLS = 16;

// Node 24's middle compiler would copy a loop into its caller, and run it there for seconds at as
// little as a fifth of its speed.
setFlagsFromString('--no-maglev-inlining');

/** Threads that run one of `loops.ts`, `streams.ts` or `messages.ts`, or `postMessage` round trips. They end with the process. */
export function bare(name: string, threads: number, cpus: number[]): Sampler {
  const { memory } = new Arena();
  const shared = {
    name,
    memory,
    spare: new SharedArrayBuffer(name.startsWith('stream:') ? RINGBUF_BYTES : 4),
    start: new Barrier(threads).handle,
  };
  const channel = name.endsWith('postMessage') ? new MessageChannel() : undefined;
  const workers = Array.from({ length: threads }, (_, thread) => {
    const port = thread === 0 ? channel?.port1 : channel?.port2;
    const workerData: BareOrder = { ...shared, thread, cpu: cpus[thread % cpus.length]!, port };
    return new Worker(new URL('./thread.js', import.meta.url), {
      workerData,
      transferList: port ? [port] : [],
    });
  });
  const counted = (): number =>
    sum(
      Array.from({ length: CELLS }, (_, cell) =>
        Number(new BigInt64Array(memory.buffer, COUNT_AT + cell * PADDING, 1)[0]),
      ),
    );

  return async (ms) => {
    const before = counted();
    const reports = await Promise.all(
      workers.map(async (worker) => {
        worker.postMessage(ms);
        return ((await once(worker, 'message')) as [BareReport])[0];
      }),
    );
    const ops = reports.map((report) => report.ops);
    const found = counted() - before + sum(reports.map((report) => report.counted));
    if (found !== sum(ops)) throw new Error(`${name} counted ${found} of ${sum(ops)} operations`);
    const elapsedMs =
      Math.max(...reports.map(({ endedAt }) => endedAt)) -
      Math.min(...reports.map(({ startedAt }) => startedAt));
    return {
      ops,
      seconds: elapsedMs / 1000,
      longestWaitMs: Math.max(...reports.map((report) => report.longestWaitMs)),
    };
  };
}
