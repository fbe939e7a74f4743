import { afterAll, beforeAll, expect, test } from 'vitest';
import { Mutex, RWLock } from '../../dist/lib/sync/index.js';
import { explore } from '../support/interleavings.js';

const PLACE = { memory: {}, byteOffset: 0 };
const WRITER = 100;
const { lock, tryLock } = Mutex.prototype;

// A failed try changes nothing, so several in a row are the same as one made later.
beforeAll(() => {
  Mutex.prototype.lock = function () {
    let tries = 0;
    this.tryLock = () => tries++ === 0 && tryLock.call(this);
    lock.call(this);
  };
});
afterAll(() => (Mutex.prototype.lock = lock));

function visit(weight) {
  const inside = new Int32Array(undefined, 12);
  const found = Atomics.add(inside, 0, weight);
  if (found >= WRITER || (found > 0 && weight === WRITER)) throw new Error('overlap');
  Atomics.add(inside, 0, -weight);
}

const takingTurns = (Lock, times) => () => {
  const mutex = new Lock(PLACE);
  for (let turn = 0; turn < times; turn++) {
    mutex.lock();
    visit(WRITER);
    mutex.unlock();
  }
};

test.each([
  { threads: 2, times: 2, msPerClockRead: 0 },
  { threads: 3, times: 1, msPerClockRead: 0 },
  // With a running clock, every waiter starves and becomes the heir.
  { threads: 2, times: 2, msPerClockRead: 1 },
  { threads: 3, times: 1, msPerClockRead: 1 },
])('Mutex is right in every interleaving of %o', ({ times, ...model }) => {
  const { failure, states } = explore(takingTurns(Mutex, times), model);
  expect(failure).toBeUndefined();
  expect(states).toBeGreaterThan(1000);
});

test.each(['rw', 'ww', 'rrw', 'rww'])('RWLock is right in every interleaving of %s', (roles) => {
  const program = (thread) => {
    const [shared, mode] = [new RWLock(PLACE), roles[thread] === 'r' ? 'read' : 'write'];
    shared[`${mode}Lock`]();
    visit(mode === 'read' ? 1 : WRITER);
    shared[`${mode}Unlock`]();
  };
  const { failure, states } = explore(program, { threads: roles.length });
  expect(failure).toBeUndefined();
  expect(states).toBeGreaterThan(100);
});

class LooksThenTakes {
  word = new Int32Array(undefined, 0);
  lock() {
    while (Atomics.or(this.word, 0, 0) === 1) Atomics.wait(this.word, 0, 1);
    Atomics.store(this.word, 0, 1);
  }
  unlock() {
    Atomics.store(this.word, 0, 0);
    Atomics.notify(this.word, 0, 1);
  }
}

/** A woken thread takes the lock as if nobody else were asleep. */
class ForgetsSleepers {
  word = new Int32Array(undefined, 0);
  lock() {
    while (Atomics.compareExchange(this.word, 0, 0, 1) !== 0) {
      if (Atomics.compareExchange(this.word, 0, 1, 2) !== 0) Atomics.wait(this.word, 0, 2);
    }
  }
  unlock() {
    if (Atomics.exchange(this.word, 0, 0) === 2) Atomics.notify(this.word, 0, 1);
  }
}

test.each([
  [LooksThenTakes, 'overlap'],
  [ForgetsSleepers, 'lost wake-up'],
])('the check fails for %o', (Lock, failure) => {
  expect(explore(takingTurns(Lock, 1), { threads: 3 }).failure).toBe(failure);
});
