// Count in a register and publish once. Nothing is shared until the end, so nobody can read the
// count on the way. The step is data, so the compiler cannot merge several adds into one.
import { Counter } from '../../../sync/index.js';
import { counterKernel } from '../kernel.js';

export default counterKernel({
  open: ({ cell }) => ({ published: new Counter(undefined, cell), step: 1 }),
  run({ step }, count) {
    let mine = 0;
    for (let op = 0; op < count; op++) mine = (mine + step) | 0;
    return mine;
  },
  close: ({ published }, mine) => void published.add(mine),
});
