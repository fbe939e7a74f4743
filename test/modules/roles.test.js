// Threads that wait for each other, by every means, must all come to the end of a turn.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import '../support/hurry.js';
import { runSpec } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { project } from '../support/check.js';
import { cpus, useEngine } from '../support/engine.js';
import { SHARED_WORDS } from '../support/modules.js';

const { engine } = useEngine();

const TEXT = `import { Barrier, Channel } from 'counterlab/sync';
const own = { ${SHARED_WORDS} };
/** Each step that is done also counts itself, so the total checks what was counted. */
const counting = (capacity, roles) => ({
  setup: (context) => ({
    words: own.setup(context),
    handles: [new Channel(capacity).handle, new Channel(capacity).handle],
    barrier: new Barrier(context.threads).handle,
  }),
  attach: ({ words, handles, barrier }) => ({ words, queues: handles.map(Channel.from), barrier: Barrier.from(barrier) }),
  roles: Object.fromEntries(Object.entries(roles).map(([name, step]) => [name, (state) => {
    const count = (result) => result !== false && Atomics.add(state.words, 32, 1);
    const result = step(state);
    return result instanceof Promise ? result.then(count) : count(result);
  }])),
  total: ({ words }) => words[32],
});
const turnTo = (from, to) => ({ words }) => {
  while (Atomics.compareExchange(words, 0, from, to) !== from) Atomics.wait(words, 0, to);
  Atomics.notify(words, 0);
};
const send = ({ queues }) => queues[0].send(1);
export const variants = {
  blocking: counting(1, { send, receive: ({ queues }) => queues[0].receive() }),
  awaiting: counting(4, { send: ({ queues }) => queues[0].sendAsync(1), receive: ({ queues }) => queues[0].receiveAsync() }),
  trying: counting(2, { send: ({ queues }) => queues[0].trySend(1), receive: ({ queues }) => queues[0].tryReceive() ?? false }),
  inBulk: counting(64, { send, receive({ queues }) { for (let at = 0; at < 100; at++) queues[0].receive(); } }),
  pipeline: counting(2, { send, pass: ({ queues }) => queues[1].send(queues[0].receive()), receive: ({ queues }) => queues[1].receive() }),
  byHand: counting(1, { put: turnTo(0, 1), take: turnTo(1, 0) }),
  together: counting(1, { a: ({ barrier }) => void barrier.wait(), b: ({ barrier }) => void barrier.wait() }),
};`;

test.each(['blocking', 'awaiting', 'trying', 'inBulk', 'pipeline', 'byHand', 'together'])(
  'roles that are %s end every turn, with each step counted once',
  async (variant) => {
    const module = pathToFileURL(path.join(project({ 'roles.mjs': TEXT }), 'roles.mjs')).href;
    const threadCounts = fc.integer({ min: variant === 'pipeline' ? 3 : 2, max: 4 });
    const lengths = fc.constantFrom({ durationMs: 1 }, { durationMs: 5 }, { ops: 50 });
    await fc.assert(
      fc.asyncProperty(threadCounts, lengths, async (threads, length) => {
        const spec = parseSpec({ kind: 'counter', threads, ...length, timeoutMs: 30_000 });
        const result = await runSpec(
          engine,
          { ...spec, strategy: 'custom', module, variant },
          { cpus },
        );
        expect([result.total, result.ops > 0]).toEqual([String(result.ops), true]);
      }),
      { numRuns: 12, endOnFailure: true },
    );
  },
);
