import { describe, expect, test } from 'vitest';
import { explore } from './explore.js';
import { eachOnce, expectSound, misorderIn } from './judge.js';

const CAPACITY = 2;
const DOOR_AT = 72;

const isOutside = (_, memory) => memory[DOOR_AT] !== 1n;

const open = ({ Channel, place }, hasOneSender) => new Channel(CAPACITY, place, hasOneSender);

const orGiveUp = (error) => {
  if (['TimeoutError', 'AbortError', 'ChannelClosedError'].includes(error.name)) return error.sent;
  throw error;
};

/** Returns the values that it was told were sent. `how` is `one`, `many`, `timed` or `abort`. */
const sender = (values, how, hasOneSender) => async (tools) => {
  const channel = open(tools, hasOneSender);
  let sent = 0;
  try {
    if (how === 'one') for (; sent < values.length; sent++) channel.send(values[sent]);
    else if (how === 'abort') sent = await channel.sendManyAsync(values, tools.patience(how));
    else sent = channel.sendMany(values, how === 'timed' ? 3 : Infinity);
  } catch (error) {
    sent += orGiveUp(error) ?? 0;
  }
  return `>${values.slice(0, sent).join('')}`;
};

const receiver = (how, hasOneSender) => async (tools) => {
  const [channel, into, got] = [open(tools, hasOneSender), [0, 0], []];
  const next = {
    one: () => Number((into[0] = channel.receive()) !== undefined),
    many: () => channel.receiveMany(into),
    timed: () => channel.receiveMany(into, 3),
    abort: () => channel.receiveManyAsync(into, tools.patience(how)),
  }[how];
  try {
    for (let count; (count = await next());) got.push(...into.slice(0, count));
  } catch (error) {
    orGiveUp(error);
  }
  return `<${got.join('')}`;
};

const closer = (after, hasOneSender) => (tools) => {
  after.forEach(tools.join);
  open(tools, hasOneSender).close();
  return 'closed';
};

describe.each([false, true])('one sender: %s', (hasOneSender) => {
  const pass = (sends, receives, after = [0]) => [
    sender([1, 2, 3], sends, hasOneSender),
    receiver(receives, hasOneSender),
    closer(after, hasOneSender),
  ];

  test.each([
    ['one', 'one'],
    ['many', 'one'],
    ['one', 'many'],
    ['many', 'many'],
  ])('sending %s and receiving %s passes each value once, in order', (sends, receives) =>
    expectSound(pass(sends, receives), {}, '>123 <123'),
  );

  test.each(['one', 'many'])('closing at any step loses nothing that was sent (%s)', (sends) =>
    expectSound(pass(sends, 'many', []), {}, '>12 <12'),
  );

  test.each(['timed', 'abort'])('a sender that gives up (%s) says how many it sent', (how) =>
    expectSound(pass(how, 'one'), { earlyTimers: 1, preemptions: 1 }, '>12 <12'),
  );

  test('a sender may die at any step, and what it had sent arrives', () =>
    expectSound(
      pass('many', 'one'),
      {
        mayDie: () => true,
        judge: ([, got]) => !'<123'.startsWith(got) && 'made up',
      },
      'dead <12',
    ));
});

/** A thread fewer is many times fewer orders. */
const thenClosing = (program, after) => async (tools) => {
  const value = await program(tools);
  closer(after)(tools);
  return value;
};

const twoSenders = (how) => [
  sender([1, 2], how),
  thenClosing(sender([5], 'one'), [0]),
  receiver('many'),
];

const twoReceivers = (how) => [
  receiver(how),
  receiver('one'),
  thenClosing(sender([1, 2, 3], 'many'), []),
];

test.each(['one', 'many'])('two senders (%s) each keep their order', (how) =>
  expectSound(twoSenders(how), {}, '<512'),
);

test.each(['one', 'many', 'timed', 'abort'])('two receivers (%s) share the values', (how) =>
  expectSound(twoReceivers(how), { preemptions: 1 }, '<1'),
);

const survivorIsWhole = ([, , got]) => (/5/.test(got) ? misorderIn([got]) : 'lost');

test.each(['one', 'many'])(
  'a sender (%s) that dies while it is not copying holds nobody up',
  (how) =>
    expectSound(
      twoSenders(how),
      { mayDie: isOutside, judge: survivorIsWhole, preemptions: 1 },
      'dead >5 <5',
    ),
);

test('a sender may die at any step at all, once its mark is wiped', () => {
  const parent = (tools) => (tools.join(0), open(tools).recover(0) ? 'wiped' : 'clear');
  const options = { mayDie: () => true, judge: survivorIsWhole, preemptions: 0 };
  return expectSound([...twoSenders('many'), parent], options, 'dead >5 <125 wiped');
});

test('a receiver may die at any step, and takes only what it had received', () =>
  expectSound(
    twoReceivers('many'),
    { mayDie: () => true, judge: misorderIn, preemptions: 1 },
    'dead <123 >123',
  ));

test('a baton goes there and back, with either end asleep, in any order at all', () => {
  const end = (side) => (tools) => {
    const baton = new tools.Baton(tools.place, side);
    for (let trip = 0; trip < 2; trip++) baton.pass(baton.take() + 1);
    return side === 0 ? baton.take() : 'served';
  };
  const judge = ([last]) => last !== 4 && 'wrong reply';
  return expectSound(
    [end(0), end(1)],
    { preemptions: Infinity, earlyTimers: 1, judge },
    '4 served',
  );
});

test.each([
  ['a dead sender whose mark stays', 'stuck', { mayDie: () => true, judge: undefined }],
  [
    'a receiver that wakes no sender',
    'lost wake-up',
    { changes: [[/this\.hasRoom\.ring\(\);(\s+return count)/, '$1']] },
  ],
  [
    'two senders inside at once',
    'lost or made up',
    { changes: [['found === NOBODY ||', 'true ||']] },
  ],
])('the check finds %s', async (_, failure, options) => {
  const found = await explore(twoSenders('one'), { preemptions: 2, judge: eachOnce, ...options });
  expect(found.failure).toBe(failure);
});
