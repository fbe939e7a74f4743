import type { CounterSpec } from '../../spec/spec.js';
import type { CustomCounter } from '../custom-counter.js';
import { JobFailure } from '../../result/failure.js';
import type { Kernel } from './kernel.js';

export function customKernel(counter: CustomCounter): Kernel<CounterSpec> {
  return {
    share: (allocate, { threads }) => counter.setup({ threads, allocate }),
    open: ({ shared, thread }) => (counter.attach ? counter.attach(shared, thread) : shared),
    run(state, count) {
      for (let op = 0; op < count; op++) counter.step(state);
    },
    close: (state) => void counter.finish?.(state),
    total(shared, { start }) {
      const total = counter.total(shared);
      if (typeof total === 'bigint' || Number.isSafeInteger(total))
        return BigInt(start) + BigInt(total);
      throw new JobFailure({
        code: 'inexact',
        message: `total() must return a whole number, not ${String(total)}`,
      });
    },
  };
}
