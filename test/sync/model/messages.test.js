import { expect, test } from 'vitest';
import { explore } from './explore.js';
import { eachOnce, expectSound, misorderIn } from './judge.js';

/** Three slots. A short message takes two and a long one all, so the second passes the last slot. */
const open = ({ MessageQueue, place }) => new MessageQueue(9, place);

/** Each repeats its digit, so that a torn one shows. */
const MESSAGES = {
  1: '11',
  2: Uint8Array.of(50, 50),
  5: '555555555',
  6: Buffer.from('66'),
};

const orGiveUp = (error) => {
  if (!['TimeoutError', 'AbortError', 'ChannelClosedError'].includes(error.name)) throw error;
};

/** Returns the digits that it was told were sent. `how` is `block`, `timed` or `abort`. */
const sender =
  (digits, how = 'block') =>
  async (tools) => {
    const queue = open(tools);
    let sent = '>';
    try {
      for (const digit of digits) {
        if (how === 'abort') await queue.sendAsync(MESSAGES[digit], tools.patience(how));
        else queue.send(MESSAGES[digit], how === 'timed' ? 3 : Infinity);
        sent += digit;
      }
    } catch (error) {
      orGiveUp(error);
    }
    return sent;
  };

function receiver(tools) {
  let got = '<';
  for (const message of open(tools)) {
    const [digit] = Buffer.from(message).toString();
    const sent = MESSAGES[digit];
    if (typeof message !== typeof sent || String(message) !== String(sent)) throw new Error('torn');
    got += digit;
  }
  return got;
}

const thenClosing = (program, after) => async (tools) => {
  const value = await program(tools);
  after.forEach(tools.join);
  open(tools).close();
  return value;
};

const closer = (after) => thenClosing(() => 'closed', after);

const pass = [thenClosing(sender([1, 5, 6]), []), receiver];
const twoSenders = (how) => [sender([1, 2], how), thenClosing(sender([5]), [0]), receiver];
const twoReceivers = [receiver, receiver, thenClosing(sender([1, 2, 5]), [])];

test('messages of every length pass whole, once and in order', () =>
  expectSound(pass, {}, '>156 <156'));

test('closing at any step loses nothing that was sent', () =>
  expectSound([sender([1, 2]), receiver, closer([])], { preemptions: 1 }, '>1 <1'));

test.each(['block', 'timed', 'abort'])('two senders (%s) each keep their order', (how) =>
  expectSound(
    twoSenders(how),
    { preemptions: 1, earlyTimers: Number(how === 'timed') },
    how === 'block' ? '<152' : '>1 >5 <',
  ),
);

test('two receivers share the messages, though one is overtaken in mid-copy', () =>
  expectSound(twoReceivers, { preemptions: 1 }, '<1 <25'));

test('a sender may die at any step, and leaves no part of a message and no claim', () => {
  const parent = (tools) => (tools.join(0), open(tools).recover(0) ? 'wiped' : 'clear');
  const judge = ([, , got]) => (/5/.test(got) ? misorderIn([got]) : 'lost');
  const options = { mayDie: () => true, judge, preemptions: 0 };
  return expectSound([...twoSenders(), parent], options, 'dead >5 <15 wiped');
});

test('a receiver may die at any step, and takes only what it had received', () =>
  expectSound(
    twoReceivers,
    { mayDie: () => true, judge: misorderIn, preemptions: 0 },
    'dead <125',
  ));

test.each([
  [
    'a message that is published before it is copied',
    'torn',
    [
      [
        /(this\.#words\[at >> 2\] =[^]*?)return (this\.publish\(slots\));/,
        'const run = $2; $1 return run;',
      ],
    ],
  ],
  [
    'a receiver that takes a message before it copies it',
    'torn',
    [
      [
        /(const body = this\.#copyOut.*)\s+if \((this\.moveHead.*)\)/,
        'const isMine = $2; $1 if (isMine)',
      ],
    ],
  ],
])('the check finds %s', async (_, failure, changes) => {
  const found = await explore(pass, { preemptions: 2, judge: eachOnce, changes });
  expect(found.failure).toBe(failure);
});
