import { describe, expect, test } from 'vitest';
import { explore } from './explore.js';

const MUTEX = ({ Mutex, place }) => [new Mutex(place), 'lock', 'unlock'];
const rw =
  (mode) =>
  ({ RWLock, place }) => [new RWLock(place, 2), `${mode}Lock`, `${mode}Unlock`, mode];
const ROLES = { m: MUTEX, r: rw('read'), w: rw('write') };

/** `how` is `block`, `timed`, `async`, `abort` or `deadline`. */
const visitor =
  (role, how = 'block', times = 1) =>
  async (tools) => {
    const [lock, take, release, mode] = ROLES[role](tools);
    for (let turn = 0; turn < times; turn++) {
      try {
        if (how === 'block' || how === 'timed') lock[take](how === 'timed' ? 3 : Infinity);
        else await lock[`${take}Async`](how === 'async' ? {} : tools.patience(how));
      } catch (error) {
        if (['TimeoutError', 'AbortError'].includes(error.name)) return error.name;
        throw error;
      }
      tools.inside(mode);
      lock[release]();
    }
    return 'in';
  };

/** Such as `m:timed m m`. */
const cast = (roles) => roles.split(' ').map((role) => visitor(...role.split(':')));

const owner = (role) => (tools) => {
  tools.join(0);
  return ROLES[role](tools)[0].recover(0) ? 'recovered' : 'nothing';
};

/** With a running clock, every waiter is starved at once. */
const CLOCKS = [0, 1];

async function expectSound(programs, options, ending) {
  for (const msPerClockRead of CLOCKS) {
    const limit = programs.length > 2 ? { preemptions: 2 } : { preemptions: 4 };
    const { failure, endings } = await explore(programs, { msPerClockRead, ...limit, ...options });
    expect(failure).toBeUndefined();
    if (msPerClockRead === 0) expect([...endings].join('\n')).toMatch(ending);
  }
}

test.each(['m m', 'r w', 'w w', 'm:async m', 'r:async w', 'w:async r'])(
  '%s: no overlap and no lost wake-up, in any order at all',
  (roles) => expectSound(cast(roles), { preemptions: Infinity }, 'in in'),
);

test.each(['m:block:2 m:block:2', 'm m m', 'm:async m m', 'r r w', 'r w w', 'w:async r w'])(
  '%s: the same, with a timer that fires early',
  (roles) => expectSound(cast(roles), { earlyTimers: 1 }, 'in in'),
);

describe.each([
  ['timed', 'TimeoutError'],
  ['deadline', 'TimeoutError'],
  ['abort', 'AbortError'],
])('a waiter that gives up (%s) strands nobody', (how, error) => {
  test.each(['m m m', 'w r r', 'w r w', 'r w w'])('%s', (roles) =>
    expectSound(cast(roles.replace(' ', `:${how} `)), { earlyTimers: 1 }, `${error} in in`),
  );
});

const WRITER = 2 ** 30;
const LEDGER_AT = 12;

/** V8 cannot end a thread between a reader's swap and its count: `deaths.test.js` tries to. */
const isCounting = ({ op, address }) =>
  (op === 'write' || op === 'read') && address >= LEDGER_AT && address < LEDGER_AT + 8;

const HOLDS = {
  m: (memory) => (memory[0] ?? 0) !== 0 && memory[0] >> 2 === 0,
  w: (memory) => (memory[0] & (2 ** 31 - 1)) === WRITER + 1,
  r: (memory) => (memory[0] & WRITER) === 0 && (memory[0] ?? 0) !== 0,
};

test.each(['m m m', 'm:async m m', 'm m:async m', 'w r w', 'w:async r r', 'r w w'])(
  '%s: the first may die at any step at which it holds nothing',
  (roles) =>
    expectSound(cast(roles), { mayDie: (_, memory) => !HOLDS[roles[0]](memory) }, 'dead in in'),
);

test.each(['m m', 'm m:async', 'w r', 'w w', 'r w'])(
  '%s: the first may die at any step at all, if its owner recovers',
  (roles) =>
    expectSound(
      [...cast(roles), owner(roles[0])],
      { mayDie: (step) => !isCounting(step) },
      'dead in recovered',
    ),
);

test.each([
  ['a holder that dies and is not recovered', 'stuck', 'm m', { mayDie: () => true }],
  [
    'a waiter that takes the lock as if nobody else slept',
    'lost wake-up',
    'm m m',
    { changes: [[/(const mine = LOCKED_BY_ME\d*) \| SLEEPERS\d*;/, '$1;']] },
  ],
  [
    'a waiter that gives up and tells nobody',
    'lost wake-up',
    'm:abort m m',
    { changes: [[/wakeWaiters\(words\);(\s+throw)/, '$1']], earlyTimers: 1, msPerClockRead: 1 },
  ],
  [
    'a turn that is kept for a dead next waiter',
    'stuck',
    'm m m',
    {
      changes: [['hasLapsed ? ahead & NEXT_WAITER : 0', '0']],
      mayDie: (_, memory) => !HOLDS.m(memory),
      msPerClockRead: 1,
    },
  ],
  [
    'a claim that never runs out',
    'stuck',
    'w r w',
    { changes: [[/LEASE_MS = .*/, 'LEASE_MS = 1e9']], mayDie: (_, memory) => !HOLDS.w(memory) },
  ],
  [
    'a reader that ignores the writer',
    'overlap',
    'r w',
    {
      changes: [
        ['if (!(this.#claim.isEmpty && this.#state.tryRead()))', 'if (false)'],
        ['this.#state.endRead();', ''],
      ],
    },
  ],
])('the check finds %s', async (_, failure, roles, options) => {
  expect((await explore(cast(roles), { preemptions: 2, ...options })).failure).toBe(failure);
});
