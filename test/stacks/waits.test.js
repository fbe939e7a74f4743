import { expect, test } from 'vitest';
import { captureThreads } from '../../dist/lib/stacks/index.js';
import { MessageQueue, Mutex, RWLock, SpinLock } from '../../dist/lib/sync/index.js';
import { startThread } from '../support/threads.js';
import { until } from '../support/until.js';

const dumped = ({ threadId }) =>
  captureThreads().find(({ labels }) => labels.thread === `${threadId}`);

test.each([
  [Mutex, 'lock', 'lockAsync', 'idle'],
  [SpinLock, 'lock', 'lock', 'SpinLock.lock'],
  [RWLock, 'writeLock', 'readLock', 'RWLock.readLock'],
  [RWLock, 'readLock', 'writeLock', 'RWLock.writeLock'],
])(
  '%o, held by %s, is named with its holder for a thread in %s',
  async (Lock, take, ask, state) => {
    const lock = new Lock();
    lock[take]();
    const worker = startThread({ lock, ask }, ({ lock, ask }) => lock[ask]());
    const { labels } = await until('its wait', () => {
      const thread = dumped(worker);
      return thread?.labels.heldBy && thread.state === state && thread;
    });
    await worker.terminate();
    expect(labels.waitingOn).toMatch(`${Lock.name} at byte ${lock.handle.byteOffset} of arena `);
    expect(labels.heldBy).toBe(String(captureThreads()[0].id));
  },
);

test('a queue has no holder, and a wait that has ended is not shown', async () => {
  const queue = new MessageQueue(8);
  const worker = startThread(
    { queue },
    ({ queue }) => (setInterval(() => {}, 1000), queue.receive()),
  );
  const { labels } = await until('its wait', () =>
    [dumped(worker)].find(({ state }) => state === 'MessageQueue.receive'),
  );
  expect(Object.keys(labels)).toEqual(['pid', 'thread', 'waitMs', 'waitingOn']);
  queue.close();
  await worker.result;
  expect(Object.keys(dumped(worker).labels)).toEqual(['pid', 'thread']);
  await worker.terminate();
});
