import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import * as sync from '../../dist/lib/sync/index.js';

const LIBRARY = new URL('../../dist/lib/sync/index.js', import.meta.url).href;

const PROGRAM = `
  const { workerData: { source, handles, thread, start }, parentPort } = require('node:worker_threads');
  import(${JSON.stringify(LIBRARY)}).then(async (sync) => {
    const open = ([name, value]) => [name, value?.kind ? sync[value.kind].from(value) : value];
    const shared = Object.fromEntries(Object.entries(handles).map(open));
    sync.Barrier.from(start).wait();
    parentPort.postMessage(await eval(source)(shared, thread, sync));
  });`;

/**
 * Runs `work(shared, thread, sync)` on real threads that start together, and returns what each
 * returned. It is sent as text, so it can use nothing from the scope around it.
 */
export function onThreads(count, shared, work) {
  const handles = Object.fromEntries(
    Object.entries(shared).map(([name, value]) => [name, value.handle ?? value]),
  );
  const start = new sync.Barrier(count).handle;
  return Promise.all(
    Array.from({ length: count }, async (_, thread) => {
      const worker = new Worker(PROGRAM, {
        eval: true,
        workerData: { source: `(${work})`, handles, thread, start },
      });
      worker.unref();
      return (await once(worker, 'message'))[0];
    }),
  );
}

export const sharedWords = (count) => new Int32Array(new SharedArrayBuffer(4 * count));
