import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Appetite } from '../../dist/services/worker/appetite.js';

test('a process always has room for a first task, and never for more long ones than cores', () => {
  const step = fc.oneof(fc.constantFrom('small', 'small', 'long', 'empty'), fc.nat());
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
      const [appetite, held] = [new Appetite(2), []];
      for (const next of steps) {
        if (next === 'empty') appetite.foundEmpty();
        else if (typeof next === 'number')
          held.splice(next % 50, 1).map((task) => appetite.finished(task));
        else if (held.length < appetite.places) {
          held.push({ isSmall: next === 'small' });
          appetite.took(held.at(-1));
        }
        const long = held.filter(({ isSmall }) => !isSmall).length;
        expect(long).toBeLessThanOrEqual(2);
        if (long === held.length) expect(appetite.places).toBe(Math.min(2, long + 1));
      }
    }),
  );
});

test('a lone small task is started before another is fetched, and a rush is fetched ahead', () => {
  const appetite = new Appetite(2);
  appetite.took({ isSmall: true });
  expect(appetite.places).toBe(1);
  appetite.finished({ isSmall: true });
  let held = 0;
  for (; held < Math.min(100, appetite.places); held++) appetite.took({ isSmall: true });
  expect(held).toBe(24);
});
