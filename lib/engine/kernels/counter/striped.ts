// Every thread adds to a padded stripe of its own, so no line moves until somebody reads.
// A read fetches every stripe, and each writer must then take its line back.
import { StripedCounter } from '../../../sync/index.js';
import { counterKernel } from '../kernel.js';

export default counterKernel({
  share(allocate, { threads, sizedFor = threads, start }) {
    const counter = new StripedCounter(sizedFor, allocate(StripedCounter.bytesFor(sizedFor)));
    counter.add(BigInt(start));
    return counter.handle;
  },
  open: ({ shared }) => StripedCounter.from(shared),
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.add(1);
  },
  read: (counter) => counter.load(),
  close: (counter) => ({ byteOffset: counter.stripeOffset }),
  total: (shared) => StripedCounter.from(shared).load(),
});
