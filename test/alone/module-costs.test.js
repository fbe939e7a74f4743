// A step's cost beside that of an empty step or of a timer, with a wide margin on either side.
import { expect, test } from 'vitest';
import { AS_SHIPPED } from '../support/cli.js';
import { runModule } from '../support/run-module.js';

const FLAGS = ['--threads', '1', '--rounds', '6', '--json'];

test('work whose result is returned is not dropped, and an empty step is given its rate', async () => {
  const text = `const chain = (noise) => { ${'noise = Math.imul(noise, 0x2c1b3c6d) ^ (noise >> 12);'.repeat(30)} return noise; };
    const seed = new Int32Array([7]);
    export const variants = { empty() {}, returned: () => chain(seed[0]) };`;
  const { result } = await runModule({ 'mine.mjs': text }, FLAGS, AS_SHIPPED);
  const [empty, returned] = result.variants;
  expect(empty.median / returned.median).toBeGreaterThan(2.5);
  expect(empty.emptyRate).toBeGreaterThan(returned.median);
});

test("waiting for a timer is the step's cost, and is shown as sleep", async () => {
  const text = 'export default () => new Promise((resolve) => setTimeout(resolve, 2));';
  const [{ median, threads }] = (await runModule({ 'mine.mjs': text }, FLAGS)).result.variants;
  // A timer may be up to a millisecond early.
  expect(median).toBeLessThan(1000);
  expect(threads[0].asleepShare).toBeGreaterThan(0.2);
});
