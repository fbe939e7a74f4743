// A plain increment writes back a value that may be stale, over atomic adds as much as plain ones.
import { int32At } from '../kernel.js';
import { lessonKernel } from './lesson-kernel.js';

export default lessonKernel({
  share: (allocate) => allocate(4),
  open: ({ shared, thread, params: { version } }) => ({
    cell: int32At(shared),
    isPlain: version === 'plain' || (version === 'mixed' && thread === 0),
  }),
  run({ cell, isPlain }, count) {
    for (let op = 0; op < count; op++) {
      if (isPlain) cell[0]!++;
      else Atomics.add(cell, 0, 1);
    }
  },
  total: (shared, { threads, ops }) => BigInt(threads * ops - int32At(shared)[0]!),
});
