// The textbook's lock, as people write it by hand. A thread that finds it taken asks at once to
// sleep, and the holder must then call to wake it. Those calls cost far more than the add.
import { counterKernel, int32At, int64At, lockBeside } from '../kernel.js';

const FREE = 0;
const LOCKED = 1;
const CONTENDED = 2;

function lock(word: Int32Array): void {
  if (Atomics.compareExchange(word, 0, FREE, LOCKED) === FREE) return;
  while (Atomics.exchange(word, 0, CONTENDED) !== FREE) Atomics.wait(word, 0, CONTENDED);
}

function unlock(word: Int32Array): void {
  if (Atomics.exchange(word, 0, FREE) === CONTENDED) Atomics.notify(word, 0, 1);
}

export default counterKernel({
  open: ({ cell }) => ({ cell: int64At(cell), word: int32At(lockBeside(cell)) }),
  run({ cell, word }, count) {
    for (let op = 0; op < count; op++) {
      lock(word);
      cell[0]! += 1n;
      unlock(word);
    }
  },
  addHolding({ cell, word }, work) {
    lock(word);
    const value = cell[0]!;
    work();
    cell[0] = value + 1n;
    unlock(word);
  },
  read({ cell, word }) {
    lock(word);
    const value = cell[0]!;
    unlock(word);
    return value;
  },
});
