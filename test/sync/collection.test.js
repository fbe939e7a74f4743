// What must and must not outlive a garbage collection.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';

const printedBy = (program) =>
  execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', program], {
    cwd: ROOT,
    encoding: 'utf8',
  });

test('a thread that opens a handle for every task, and never yields, does not grow', () => {
  const grownBytes = printedBy(`
    import { Channel, ThreadCounter } from 'counterlab/sync';
    const handles = [new Channel(1).handle, new ThreadCounter(1).handle];
    function heapAfter(tasks) {
      for (let task = 0; task < tasks; task++) {
        const [channel, counter] = structuredClone(handles);
        Channel.from(channel);
        ThreadCounter.from(counter).add();
      }
      gc();
      return process.memoryUsage().heapUsed;
    }
    console.log(-heapAfter(2000) + heapAfter(20_000));`);
  expect(Number(grownBytes)).toBeLessThan(2e6);
});

test('a registry keeps its collectors and labels for as long as its handle is kept', () => {
  const text = printedBy(`
    import { Registry } from 'counterlab/metrics';
    const { handle } = new Registry();
    Registry.from(handle).setDefaultLabels({ app: 'shop' });
    Registry.from(handle).gauge({ name: 'level', help: 'x', collect() { this.set(2); } });
    await new Promise(setImmediate);
    gc();
    console.log(Registry.from(handle).metrics());`);
  expect(text).toContain('level{app="shop"} 2');
});
