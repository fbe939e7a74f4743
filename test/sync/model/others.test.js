import { expect, test } from 'vitest';
import { explore } from './explore.js';

const orName = (promise) => promise.catch(({ name, message }) => name ?? Promise.reject(message));

test.each(['abort', 'deadline'])(
  'a party that gives up (%s) either passes the barrier with the other, or is not counted',
  async (how) => {
    const fickle = ({ Barrier, place, patience }) =>
      orName(new Barrier(2, place).waitAsync(patience(how)));
    const other = ({ Barrier, place }) => orName((async () => new Barrier(2, place).wait(3))());
    const { failure, endings } = await explore([fickle, other], { earlyTimers: 1 });
    expect(failure).toBeUndefined();
    const error = how === 'abort' ? 'AbortError' : 'TimeoutError';
    expect([...endings].sort()).toEqual([`${error} TimeoutError`, 'false true', 'true false']);
  },
);

test('a wait group releases its waiter though the last task dies before it can wake it', async () => {
  const task = ({ WaitGroup, place }) => {
    const group = new WaitGroup(place);
    group.add();
    group.done();
  };
  const waiter = ({ WaitGroup, place }) => (new WaitGroup(place).wait(), 'released');
  const { failure, endings } = await explore([task, waiter], {
    mayDie: ({ op }) => op === 'notify',
  });
  expect(failure).toBeUndefined();
  expect(endings).toContain('dead released');
});

const STEP = 2 ** 29 - 1;

const acrossTheWrap = (options) => {
  const add = (times) => (tools) => {
    if (tools.thread > 0) tools.join(0);
    const counter = new tools.ThreadCounter(1, tools.place);
    if (tools.thread > 0) counter.recover(0);
    for (let op = 0; op < times; op++) counter.add(STEP);
  };
  const reader = ({ ThreadCounter, place }) => {
    const counter = new ThreadCounter(1, place);
    const [first, second] = [counter.load(), counter.load()].map((total) => Number(total) / STEP);
    if (!Number.isInteger(first) || !Number.isInteger(second)) throw new Error('torn');
    if (second < first) throw new Error('shrank');
    return second;
  };
  return explore([add(9), reader, add(1)], { mayDie: () => true, preemptions: 2, ...options });
};

test("a ThreadCounter's total is whole and never shrinks past 2^32, wherever its writer dies", async () => {
  const { failure, endings } = await acrossTheWrap();
  expect(failure).toBeUndefined();
  expect(endings).toContain('done 10 done');
  expect(endings).toContain('dead 9 done');
});

test('the check finds a reader that does not look at the checkpoint again', async () => {
  const changes = [
    [/if \(Atomics\.load\(this\.#longs, address >> 3\) !== checkpoint\)/, 'if (false)'],
  ];
  expect((await acrossTheWrap({ changes })).failure).toMatch(/torn|shrank/);
});
