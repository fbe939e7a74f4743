// A cell that only one thread writes needs no atomic instruction: each add is a load and a store
// on a line that stays with its core. Unlike `local`, the total can be read at any moment.
import { ThreadCounter } from '../../../sync/index.js';
import { recycledSlots } from '../../../sync/threads/slots.js';
import { counterKernel } from '../kernel.js';

export default counterKernel({
  share(allocate, { threads, sizedFor = threads }) {
    const place = allocate(ThreadCounter.bytesFor(sizedFor));
    const { handle } = new ThreadCounter(sizedFor, place);
    // A read skips the cells that no thread has had.
    if (sizedFor > threads) recycledSlots(sizedFor, place).markAllUsed();
    return handle;
  },
  open({ shared }) {
    const counter = ThreadCounter.from(shared);
    // A program's first add does this once. Done by an add in every round, it would halve the rate.
    counter.reserve();
    return counter;
  },
  run(counter, count) {
    for (let op = 0; op < count; op++) counter.add(1);
  },
  read: (counter) => counter.load(),
  close: (counter) => ({ byteOffset: counter.cellOffset }),
  total: (shared, { start }) => BigInt(start) + ThreadCounter.from(shared).load(),
});
