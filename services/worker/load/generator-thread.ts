// The program of a generator. On a thread of its own, it and the worker's jobs cannot delay each other.
import { once } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import { now } from '../../../lib/engine/machine/clock.js';
import { ALONE, type Meeting } from '../../../loadtest/generator/crew.js';
import { generate } from '../../../loadtest/generator/generate.js';
import { scenarioOfJob } from '../../../lib/spec/load/load-job.js';
import type { FromGenerator, GeneratorData, ToGenerator } from './messages.js';

const { spec, place, service } = workerData as GeneratorData;
const send = (message: FromGenerator): void => parentPort!.postMessage(message);

async function meet<Note>(note: Note): Promise<Meeting<Note>> {
  send({ type: 'meet', note });
  const [{ notes, resumeAt }] = (await once(parentPort!, 'message')) as [ToGenerator];
  return { notes: notes as Note[], resumeAt: performance.now() + resumeAt - now() };
}

const generated = await generate(scenarioOfJob(spec), service, {
  crew: place.count > 1 ? { ...place, meet } : ALONE,
  // It is stopped by ending its thread.
  signal: new AbortController().signal,
  onCheckpoint: (soFar) => send({ type: 'checkpoint', soFar }),
  onBucket: (phase, bucket, secondsLeft) => send({ type: 'bucket', phase, bucket, secondsLeft }),
});
send({ type: 'done', generated });
