// Read, then swap in the next value if nothing has changed. Unlike a plain add, it can look before
// it writes, and so keep to a bound. Under contention it fetches the line twice, and may lose.
import type { CounterSpec } from '../../../jobs/spec.js';
import { BoundedCounter } from '../../../sync/index.js';
import { boundOf, kernelFor } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  open: ({ cell, params }) => new BoundedCounter(boundOf(params), undefined, cell),
  run(counter, count) {
    counter.retries = 0;
    for (let op = 0; op < count; op++) counter.tryAdd(1n);
    return counter.retries;
  },
  close: (_, retries) => ({ retries }),
});
