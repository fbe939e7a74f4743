import { afterEach, expect, test } from 'vitest';
import { captureThreads, parseDump } from '../../dist/lib/stacks/index.js';
import { useEngine } from '../support/engine.js';
import { until } from '../support/until.js';

const { engine, run } = useEngine();
const failureOf = (running) =>
  running.then(
    () => undefined,
    ({ detail }) => detail,
  );

afterEach(async () => {
  expect(engine.pool.busyThreads).toBe(0);
  expect((await run({ kind: 'sum', limit: 101 })).total).toBe('5050');
});

test('a deadlock fails with who holds what, and the stacks', async () => {
  const { code, message, dump } = await failureOf(run({ preset: 'deadlock' }));
  expect(code).toBe('deadlock');
  const [first, second] = parseDump(dump).threads;
  expect(message).toMatch(
    new RegExp(`thread ${first.id} waits for the Mutex at byte \\d+, held by thread ${second.id}`),
  );
  expect(second.labels.heldBy).toBe(String(first.id));
  expect(first.frames.map(({ file }) => file).join()).toMatch(/faults\/deadlock\.ts/);
});

test.each([
  ['crash', /deliberate crash/],
  ['exit', /exited with code 1/],
])('a thread that does %s frees the one waiting on its lock', async (fault, message) => {
  expect(await failureOf(run({ kind: 'fault', fault }))).toMatchObject({
    code: 'thread-failed',
    message: expect.stringMatching(message),
  });
});

test('a job is stopped at its time limit', async () => {
  expect((await failureOf(run({ kind: 'sum', limit: 1e12, timeoutMs: 100 }))).code).toBe(
    'time-limit',
  );
});

test.each([
  ['js', /counter\/atomic\.ts/],
  ['wasm', /counter_atomic/],
])(
  'a dump shows threads inside their %s kernel, and an abort stops them',
  async (runtime, kernel) => {
    const stop = new AbortController();
    const running = run(
      { kind: 'counter', runtime, durationMs: 100_000 },
      { signal: stop.signal, labels: { job: 'mine' } },
    );
    const inKernel = () =>
      captureThreads().filter(({ frames }) => kernel.test(JSON.stringify(frames)));
    const threads = await until('both threads in the kernel', () =>
      [inKernel()].find(({ length }) => length === 2),
    );
    for (const thread of threads)
      expect(thread).toMatchObject({
        state: 'running',
        labels: { job: 'mine' },
        createdBy: { file: expect.stringMatching(/pool\.ts$/) },
      });
    stop.abort(new Error('enough'));
    await expect(running).rejects.toThrow('enough');
  },
);
