// A cell that only one thread writes needs no atomic instruction: each add is a load and a store
// on a line that stays with its core. Unlike `local`, the total can be read at any moment.
import type { CounterSpec } from '../../../jobs/spec.js';
import { ThreadCounter } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  share: (allocate, { threads }) =>
    new ThreadCounter(threads, allocate(ThreadCounter.bytesFor(threads))).handle,
  open: ({ shared }) => ThreadCounter.from(shared),
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.add(1);
  },
  close: (counter) => ({ byteOffset: counter.cellOffset }),
  total: (shared, { start }) => BigInt(start) + ThreadCounter.from(shared).load(),
});
