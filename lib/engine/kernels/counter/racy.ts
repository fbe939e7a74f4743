// Read, add, write: three steps. When two threads read the same value, one update is lost.
// It is quick because a core does not wait to own the line, and that is also why it is wrong.
import { int64At, counterKernel } from '../kernel.js';

export default counterKernel({
  open: ({ cell }) => int64At(cell),
  run(cell, count) {
    for (let op = 0; op < count; op++) cell[0]! += 1n;
  },
  read: (cell) => cell[0]!,
});
