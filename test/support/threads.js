import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import * as sync from '../../dist/lib/sync/index.js';
import { QUICK_START } from './cli.js';
import { until } from './until.js';

const urlOf = (name) => JSON.stringify(pathToFileURL(`${QUICK_START}/lib/${name}/index.js`));

const PROGRAM = `
  const { workerData: { source, handles, thread, start, sleeps, prelude }, parentPort } = require('node:worker_threads');
  eval(prelude);
  Promise.all([import(${urlOf('sync')}), import(${urlOf('metrics')})]).then(async ([sync, metrics]) => {
    const open = ([name, value]) => [name, value?.kind ? (sync[value.kind] ?? metrics[value.kind]).from(value) : value];
    const shared = Object.fromEntries(Object.entries(handles).map(open));
    if (start) sync.Barrier.from(start).wait();
    if (sleeps) sync.watchWaits({ blocked: () => Atomics.add(sleeps, 0, 1), resumed() {} });
    parentPort.postMessage(await eval(source)(shared, thread, sync));
  });`;

/**
 * Runs `work(shared, thread, sync)` on a real thread, whose `result` is what that returns. It is
 * sent as text, so it can use nothing from the scope around it.
 */
export function startThread(shared, work, more = {}) {
  const handles = Object.fromEntries(
    Object.entries(shared).map(([name, value]) => [name, value.handle ?? value]),
  );
  const worker = new Worker(PROGRAM, {
    eval: true,
    workerData: { source: `(${work})`, handles, thread: 0, ...more },
  });
  worker.unref();
  return Object.assign(worker, { result: once(worker, 'message').then(([value]) => value) });
}

/** The same on threads that start together. Returns what each returned. */
export function onThreads(count, shared, work) {
  const start = new sync.Barrier(count).handle;
  const run = (_, thread) => startThread(shared, work, { thread, start }).result;
  return Promise.all(Array.from({ length: count }, run));
}

/** Returns the thread once a blocking call in `work` has gone to sleep. */
export async function asleepIn(shared, work) {
  const sleeps = sharedWords(1);
  const worker = startThread(shared, work, { sleeps });
  await until('the thread to sleep', () => Atomics.load(sleeps, 0) > 0);
  return worker;
}

export const sharedWords = (count) => new Int32Array(new SharedArrayBuffer(4 * count));
