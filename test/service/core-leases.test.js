import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CoreLeases } from '../../dist/services/worker/core-leases.js';

test('no core is leased twice, grants keep the order of requests, and everybody is served', () => {
  const step = fc.oneof(
    fc.record({ width: fc.integer({ min: 1, max: 6 }) }),
    fc.record({ release: fc.nat() }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60 }), (steps) => {
      const [held, granted, widths] = [new Map(), [], []];
      const leases = new CoreLeases([0, 2, 4, 6], (_, id, cpus) => {
        expect(cpus).toHaveLength(Math.min(4, widths[id]));
        expect([...held.values()].flat().filter((cpu) => cpus.includes(cpu))).toEqual([]);
        held.set(id, cpus);
        granted.push(id);
      });
      const release = (choice) => {
        const id = [...held.keys()][choice % held.size];
        if (held.delete(id)) leases.release('owner', id);
      };
      for (const { width, release: choice } of steps) {
        if (width) leases.request('owner', widths.push(width) - 1, width);
        else release(choice);
      }
      while (held.size > 0) release(0);
      expect(granted).toEqual([...widths.keys()]);
    }),
  );
});

test("a dead owner's cores and requests all go", () => {
  const granted = [];
  const leases = new CoreLeases([0, 1], (owner) => granted.push(owner));
  leases.request('dead', 1, 2);
  leases.request('dead', 2, 2);
  leases.request('alive', 1, 2);
  leases.release('dead');
  expect(granted).toEqual(['dead', 'alive']);
});
