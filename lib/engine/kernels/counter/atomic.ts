// One locked instruction, for which the core must own the cell's whole cache line. If another core
// writes anywhere in that line, the two take it from each other, and each add waits for the trip.
import { Counter } from '../../../sync/index.js';
import { counterKernel } from '../kernel.js';

export default counterKernel({
  open: ({ cell }) => new Counter(undefined, cell),
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.increment();
  },
  read: (counter) => counter.load(),
});
