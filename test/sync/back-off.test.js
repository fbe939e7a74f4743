import { expect, test } from 'vitest';
import { BackOff } from '../../dist/lib/sync/locks/mutex-back-off.js';
import { CALLED, LOCKED } from '../../dist/lib/sync/locks/mutex-words.js';

/** What a thread does at each of many meetings in a row, if the lock is free by its next try. */
function mannersWith(words) {
  const backOff = new BackOff(Int32Array.from(words));
  return new Set(Array.from({ length: 5000 }, () => backOff.contend({ tryLock: () => true })));
}

test('a thread that finds the lock free at a glance never stands aside', () => {
  expect(mannersWith([0, 0])).toEqual(new Set([undefined]));
});

test.each([
  ['has to pause each time', [LOCKED, 0]],
  ['keeps overtaking a called waiter', [0, CALLED]],
])('one that %s does', (_, words) => {
  expect(mannersWith(words)).toContain('stand-aside');
});
