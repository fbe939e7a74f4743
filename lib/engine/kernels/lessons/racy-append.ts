// An append reads the length, writes there and stores the new length. Two at once take one slot.
import { Mutex } from '../../../sync/index.js';
import { int32At } from '../kernel.js';
import { lessonKernel } from './lesson-kernel.js';

export default lessonKernel({
  share: (allocate, { threads, ops }) => ({
    items: allocate(threads * ops * 4),
    length: allocate(4),
    lock: allocate(Mutex.BYTES),
  }),
  open: ({ shared, thread, params: { threads, ops, version } }) => ({
    items: int32At(shared.items, threads * ops),
    length: int32At(shared.length),
    mutex: version === 'lock' ? new Mutex(shared.lock) : undefined,
    hasOwnIndex: version === 'own-index',
    firstTask: thread * ops,
  }),
  run({ items, length, mutex, hasOwnIndex, firstTask }, count, from) {
    for (let task = firstTask + from; task < firstTask + from + count; task++) {
      mutex?.lock();
      items[hasOwnIndex ? task : length[0]!++] = task + 1;
      mutex?.unlock();
    }
  },
  total(shared, { threads, ops }) {
    const isPresent = new Uint8Array(threads * ops + 1);
    for (const item of int32At(shared.items, threads * ops)) isPresent[item] = 1;
    return BigInt(
      isPresent.subarray(1).reduce((missing, present) => missing - present, threads * ops),
    );
  },
});
