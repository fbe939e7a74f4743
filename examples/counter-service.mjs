// An Express app whose worker threads score records into one shared total. It needs express and piscina.
//   node examples/counter-service.mjs
//   counterlab load http://127.0.0.1:3200/atomic --against http://127.0.0.1:3200/mutex --connections 8
// /mutex scores each record while it holds a lock. /atomic scores it first, and then adds.
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { Counter, Mutex } from 'counterlab/sync';

const RECORDS = 2000;

const shared = isMainThread ? undefined : Piscina.workerData;
const total = shared ? Counter.from(shared.total) : new Counter();
const mutex = shared ? Mutex.from(shared.mutex) : new Mutex();

/** About a microsecond of work. */
function score(record) {
  let hash = record;
  for (let round = 0; round < 1000; round++) hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + 1;
  return hash & 7;
}

const STRATEGIES = {
  mutex: (record) => mutex.withLock(() => total.store(total.load() + BigInt(score(record)))),
  atomic: (record) => total.add(score(record)),
};

export default function scoreAll(strategy) {
  for (let record = 0; record < RECORDS; record++) STRATEGIES[strategy](record);
}

if (isMainThread) {
  const { default: express } = await import('express');
  const workerData = { total: total.handle, mutex: mutex.handle };
  const pool = new Piscina({ filename: import.meta.url, minThreads: 2, maxThreads: 2, workerData });
  const app = express();
  for (const strategy of Object.keys(STRATEGIES)) {
    app.get(`/${strategy}`, async (_, response) => {
      await pool.run(strategy);
      response.json({ total: String(total.load()) });
    });
  }
  const { PORT = 3200, HOST = '127.0.0.1' } = process.env;
  const server = app.listen(PORT, HOST, (error) => {
    if (error) throw error;
    console.log(`http://${HOST}:${server.address().port}`);
  });
}
