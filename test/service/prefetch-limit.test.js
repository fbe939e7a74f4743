import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PrefetchLimit } from '../../dist/services/worker/prefetch-limit.js';

test('a process always has room for a first task, and never for more long ones than cores', () => {
  const step = fc.oneof(fc.constantFrom('small', 'small', 'long', 'empty'), fc.nat());
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
      const [prefetch, held] = [new PrefetchLimit(2), []];
      for (const next of steps) {
        if (next === 'empty') prefetch.foundEmpty();
        else if (typeof next === 'number')
          held.splice(next % 50, 1).map((task) => prefetch.finished(task));
        else if (held.length < prefetch.places) {
          held.push({ isSmall: next === 'small' });
          prefetch.took(held.at(-1));
        }
        const long = held.filter(({ isSmall }) => !isSmall).length;
        expect(long).toBeLessThanOrEqual(2);
        if (long === held.length) expect(prefetch.places).toBe(Math.min(2, long + 1));
      }
    }),
  );
});

test('a lone small task is started before another is fetched, and a rush is fetched ahead', () => {
  const prefetch = new PrefetchLimit(2);
  prefetch.took({ isSmall: true });
  expect(prefetch.places).toBe(1);
  prefetch.finished({ isSmall: true });
  let held = 0;
  for (; held < Math.min(100, prefetch.places); held++) prefetch.took({ isSmall: true });
  expect(held).toBe(24);
});
