// What leans on V8 and on Node's internals. CI runs it on the newest Node that there is.
import { expect, test } from 'vitest';
import { parseDump } from '../../dist/lib/stacks/index.js';
import { Mutex } from '../../dist/lib/sync/index.js';
import { AS_SHIPPED, counterlab } from '../support/cli.js';
import { signal } from '../support/processes.js';
import { startUp } from '../support/stack.js';
import { onThreads, sharedWords } from '../support/threads.js';
import { until } from '../support/until.js';

test.each(['js', 'wasm'])('a job in %s is exact, with and without work', async (runtime) => {
  for (const work of ['0', '100']) {
    const flags = ['--runtime', runtime, '--work-ns', work, '--ops', '100000', '--json'];
    const { code, stdout, stderr } = await counterlab(['run', 'counter', ...flags], {
      env: AS_SHIPPED,
    });
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout).total).toBe('200000');
  }
});

test('the service runs a comparison and a load test, dumps its threads and stops', async () => {
  const stack = await startUp(AS_SHIPPED);
  const { result } = await stack.run({ preset: 'mutex-vs-atomic', rounds: 6, durationMs: 5 });
  expect(result.variants.map(({ name }) => name)).toEqual(
    ['', ' with work'].flatMap((work) => ['mutex', 'atomic', 'futex'].map((name) => name + work)),
  );
  const load = await stack.run({ kind: 'load', scenario: 'smoke', timeScale: 0.3 });
  expect(load.result.overall.outcomes.ok).toBe(9);
  signal(stack.pid, 'SIGQUIT');
  await until('the dump', () => parseDump(stack.stderr).threads.length > 0);
  expect(stack.stderr).not.toMatch(/Warning|flag/);
  expect(await stack.kill()).toBe(0);
});

test('a lock keeps threads apart', async () => {
  const words = sharedWords(1);
  await onThreads(3, { mutex: new Mutex(), words }, ({ mutex, words }) => {
    for (let add = 0; add < 100_000; add++) mutex.withLock(() => words[0]++);
  });
  expect(words[0]).toBe(300_000);
});
