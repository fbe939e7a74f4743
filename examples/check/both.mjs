import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** Runs a file on two workers, which find `data` and their `thread`, 0 or 1, in `workerData`. */
export async function onBoth(file, data) {
  const start = (thread) => new Worker(file, { workerData: { ...data, thread } });
  await Promise.all([0, 1].map((thread) => once(start(thread), 'exit')));
}
