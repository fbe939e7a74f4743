// Each thread swaps its mark into both cells. Were that one step, the old marks would always match.
import { Mutex } from '../../../sync/index.js';
import { int32At } from '../kernel.js';
import { lessonKernel } from './lesson-kernel.js';

export default lessonKernel({
  share: (allocate) => ({ pair: allocate(8), lock: allocate(Mutex.BYTES) }),
  open: ({ shared, thread, params }) => ({
    pair: int32At(shared.pair, 2),
    mutex: params.version === 'lock' ? new Mutex(shared.lock) : undefined,
    mark: thread + 1,
  }),
  run({ pair, mutex, mark }, count) {
    let torn = 0;
    for (let op = 0; op < count; op++) {
      mutex?.lock();
      if (Atomics.exchange(pair, 0, mark) !== Atomics.exchange(pair, 1, mark)) torn++;
      mutex?.unlock();
    }
    return torn;
  },
  close: (_, faults) => ({ faults }),
});
