// Express and BullMQ with an empty processor, and nothing else: what the stack costs before we add to it.
import type { AddressInfo } from 'node:net';
import { Queue, QueueEvents, Worker } from 'bullmq';
import express from 'express';
import { Redis } from 'ioredis';

const [role, socket] = process.argv.slice(2);
const connection = new Redis(socket!, { maxRetriesPerRequest: null });
process.on('disconnect', () => process.exit());

if (role === 'worker') {
  await new Worker('bare', () => Promise.resolve({}), {
    connection,
    concurrency: 32,
  }).waitUntilReady();
  process.send!(0);
} else {
  const queue = new Queue('bare', { connection }).setMaxListeners(0);
  const events = new QueueEvents('bare', { connection }).setMaxListeners(0);
  await events.waitUntilReady();
  const app = express().post('/v1/jobs', express.json(), async (request, response) => {
    const job = await queue.add('job', request.body, { removeOnComplete: 10_000 });
    response.json({ id: job.id, result: (await job.waitUntilFinished(events)) as unknown });
  });
  const server = app.listen(0, '127.0.0.1', () =>
    process.send!((server.address() as AddressInfo).port),
  );
}
