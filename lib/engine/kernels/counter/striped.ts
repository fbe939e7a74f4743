// Every thread adds to a padded stripe of its own, so no line moves until somebody reads.
import type { CounterSpec } from '../../../jobs/spec.js';
import { StripedCounter } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  share(allocate, { threads, start }) {
    const counter = new StripedCounter(threads, allocate(StripedCounter.bytesFor(threads)));
    counter.add(BigInt(start));
    return counter.handle;
  },
  open: ({ shared }) => StripedCounter.from(shared),
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.add(1);
  },
  close: (counter) => ({ byteOffset: counter.stripeOffset }),
  total: (shared) => StripedCounter.from(shared).load(),
});
