// Read, then swap in the next value if nothing has changed. Unlike a plain add, it can look before
// it writes, and so keep to a bound. Under contention it fetches the line twice, and may lose.
import { BoundedCounter, Counter } from '../../../sync/index.js';
import { boundOf, counterKernel } from '../kernel.js';

export default counterKernel({
  open: ({ cell, params }) => ({
    counter: new BoundedCounter(boundOf(params), undefined, cell),
    cell: new Counter(undefined, cell),
  }),
  run({ counter }, count) {
    counter.retries = 0;
    for (let op = 0; op < count; op++) counter.tryAdd(1n);
    return counter.retries;
  },
  // An attempt that loses throws its work away, and a longer one loses more often.
  addHolding({ counter, cell }, work) {
    for (let retries = 0; ; retries++) {
      const seen = cell.load();
      work();
      if (seen >= counter.handle.max || cell.compareAndSwap(seen, seen + 1n)) return retries;
    }
  },
  read: ({ counter }) => counter.load(),
  close: (_, retries) => ({ retries }),
});
