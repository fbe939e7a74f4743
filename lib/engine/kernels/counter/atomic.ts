// One locked instruction, for which the core must own the cell's whole cache line. If another core
// writes anywhere in that line, the two take it from each other, and each add waits for the trip.
import type { CounterSpec } from '../../../jobs/spec.js';
import { Counter } from '../../../sync/index.js';
import { kernelFor } from '../kernel.js';

export default kernelFor<CounterSpec>()({
  open: ({ cell }) => new Counter(undefined, cell),
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.increment();
  },
});
