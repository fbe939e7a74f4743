// Every add is atomic, and still a thread that reads the total as it finishes may be too early.
import { Counter, WaitGroup } from '../../../sync/index.js';
import { lessonKernel } from './lesson-kernel.js';

export default lessonKernel({
  share(allocate, { threads }) {
    const group = new WaitGroup(allocate(WaitGroup.BYTES));
    group.add(threads);
    return { counter: new Counter(0, allocate(Counter.BYTES)).handle, group: group.handle };
  },
  open: ({ shared, params }) => ({
    counter: Counter.from(shared.counter),
    group: WaitGroup.from(shared.group),
    params,
  }),
  run({ counter }, count) {
    for (let op = 0; op < count; op++) counter.increment();
  },
  close({ counter, group, params }) {
    group.done();
    if (params.version === 'wait-group') group.wait();
    return { faults: counter.load() < params.threads * params.ops ? 1n : 0n };
  },
});
