import { once } from 'node:events';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { now } from '../../lib/engine/machine/clock.js';
import { loadLibc } from '../../lib/engine/machine/libc.js';
import { Barrier, type BarrierHandle } from '../../lib/sync/index.js';
import { COUNT_AT, openLoop, ownPlace, type BareContext } from './loops.js';
import { openMessages } from './messages.js';
import { openStream, receiveAll, sendWhile } from './streams.js';

export interface BareOrder extends BareContext {
  name: string;
  cpu: number;
  start: BarrierHandle;
  /** For `postMessage`: thread 0 answers on it, and thread 1 asks. */
  port: MessagePort | undefined;
}

export interface BareReport {
  ops: number;
  startedAt: number;
  endedAt: number;
  longestWaitMs: number;
  /** What this thread finds was counted in this run, outside the cells. */
  counted: number;
}

const order = workerData as BareOrder;
const { thread } = order;
(await loadLibc())?.pinTo(order.cpu);
const [family, kind, batch] = order.name.split(':');
const stream =
  family === 'stream' && openStream(kind!, Number(batch), ownPlace(order), order.spare);
const messages = family === 'messages' && openMessages(kind!, ownPlace(order), order.port);
const port = messages ? undefined : order.port;
const loop = port || stream || messages ? undefined : await openLoop(order.name, order);
const start = Barrier.from(order.start);
const countedSoFar = async (): Promise<number> => (thread === 0 && (await loop?.counted?.())) || 0;

if (port && thread === 0) {
  const count = new BigInt64Array(order.memory.buffer, COUNT_AT, 1);
  port.on('message', () => {
    count[0]! += 1n;
    port.postMessage(1);
  });
}

async function run(ms: number): Promise<BareReport> {
  let counted = -(await countedSoFar());
  start.wait();
  const startedAt = now();
  let ops = 0;
  if (loop) for (; now() - startedAt < ms; ops += loop.batch) loop.run(loop.batch);
  if (stream && thread === 0) ops = sendWhile(stream, Number(batch), () => now() - startedAt < ms);
  if (stream && thread === 1) counted = receiveAll(stream, Number(batch));
  if (messages && thread === 0) ops = messages.sendWhile(() => now() - startedAt < ms);
  if (messages && thread === 1) counted = await messages.receiveAll();
  for (; port && thread === 1 && now() - startedAt < ms; ops++) {
    port.postMessage(1);
    await once(port, 'message');
  }
  const endedAt = now();
  if (loop?.counted) start.wait();
  counted += await countedSoFar();
  return { ops, startedAt, endedAt, counted, longestWaitMs: loop?.longestWaitMs?.() ?? 0 };
}

parentPort!.on(
  'message',
  (ms: number) => void run(ms).then((report) => parentPort!.postMessage(report)),
);
