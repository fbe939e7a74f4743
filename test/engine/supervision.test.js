import { afterEach, expect, test } from 'vitest';
import { captureThreads, parseDump } from '../../dist/lib/stacks/index.js';
import { counterlab } from '../support/cli.js';
import { codesOf, cpus, useEngine } from '../support/engine.js';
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

const thrifty = useEngine({ retireAfterMs: 200 });

test("a wide job's threads are let go, though narrow jobs keep coming", async () => {
  const { pool } = thrifty.engine;
  const counting = (threads) => thrifty.run({ kind: 'counter', threads, ops: 10 });
  await counting(6);
  expect(pool.size).toBe(6);
  const narrow = setInterval(() => pool.giveBack(...Object.values(pool.take([cpus[0]]))), 1);
  await until('the threads to go', () => pool.size === 2).finally(() => clearInterval(narrow));
  expect((await counting(3)).total).toBe('30');
});

test('a V8 that has not been tried gets no flag, and runs every kind of kernel', async () => {
  const unseen = `import v8 from 'node:v8'; import { syncBuiltinESMExports } from 'node:module';
    Object.defineProperty(process.versions, 'v8', { value: '99.1.0' });
    v8.setFlagsFromString = process.abort; syncBuiltinESMExports();`;
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(unseen)}` };
  const flags = '--runtime wasm --work-ns 50 --ops 1000 --json'.split(' ');
  const result = JSON.parse((await counterlab(['run', 'counter', ...flags], { env })).stdout);
  expect([result.total, codesOf(result).includes('untuned')]).toEqual([
    '2000',
    process.arch === 'x64',
  ]);
});
