import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { findLockCycles } from '../../dist/lib/check/report/lock-cycles.js';
import { checked, checkedTogether, named, project, threaded } from '../support/check.js';

/** Runs each body on a thread of its own, one after another, so that nothing can hang. */
const inTurn = (kind, ...bodies) => ({
  main: `const locks = Array.from('ABC', () => new sync.${kind}().handle);
    for (let t = 0; t < ${bodies.length}; t++) await ended(start({ t, locks }));`,
  worker: `const [A, B, C] = data.locks.map(sync.${kind}.from);
    ${bodies.map((body, t) => `if (t === ${t}) {\n${body}\n}`).join('\n')}`,
});

const nested = (outer, inner, mark = '') =>
  `${outer}.lock(); ${mark}\n${inner}.lock(); ${mark}\n${inner}.unlock(); ${outer}.unlock();`;
const blamed = (outer, inner) => nested(outer, inner, '// !');
const both = (body) => [body('A', 'B'), body('B', 'A')];

const PROGRAMS = {
  'opposite orders': inTurn('Mutex', ...both(blamed)),
  'spin locks': inTurn('SpinLock', ...both(blamed)),
  'a circle of three': inTurn('Mutex', blamed('A', 'B'), blamed('B', 'C'), blamed('C', 'A')),
  'a lock that was got by a try': inTurn(
    'Mutex',
    blamed('A', 'B'),
    'B.tryLock(); // !\nA.withLock(() => B.unlock()); // !',
  ),
  'async calls': inTurn(
    'Mutex',
    'await A.lockAsync(); // !\nawait null; await B.lockAsync(); // !\nA.unlock(); B.unlock();',
    'await B.withLockAsync(async () => { // !\nawait null; await A.withLockAsync(() => {}); // !\n});',
  ),
  'readers that go on to write': inTurn(
    'RWLock',
    ...both(
      (x, y) =>
        `${x}.readLock(); // !\n${y}.writeLock(); // !\n${y}.writeUnlock(); ${x}.readUnlock();`,
    ),
  ),
  'readers, with a writer that may come between them': inTurn(
    'RWLock',
    ...both(
      (x, y) =>
        `${x}.readLock(); // !\n${y}.readLock(); // !\n${y}.readUnlock(); ${x}.readUnlock();`,
    ),
    'for (const lock of [A, B]) lock.writeLock(), lock.writeUnlock();',
  ),
  'a reader that another task reads beside': inTurn(
    'RWLock',
    'const other = A.readLockAsync().then(() => A.readLockAsync()).then(() => A.readUnlock());\nawait A.readLockAsync(); // !\nawait other; await B.writeLockAsync(); // !\nA.readUnlock(); A.readUnlock(); B.writeUnlock();',
    'B.writeLock(); // !\nA.writeLock(); // !',
  ),
  'one order': inTurn('Mutex', nested('A', 'B') + nested('B', 'C'), nested('A', 'C')),
  'one at a time': inTurn(
    'Mutex',
    ...both((x, y) => `${x}.withLock(() => {}); ${y}.withLock(() => {});`),
  ),
  'a second lock that is only tried': inTurn(
    'Mutex',
    nested('A', 'B'),
    'B.withLock(() => { A.tryLock(); A.unlock(); A.withLock(() => {}, 0); });',
  ),
  'both orders inside a third lock': inTurn(
    'Mutex',
    ...both((x, y) => `C.withLock(() => { ${nested(x, y)} });`),
  ),
  'readers alone': inTurn(
    'RWLock',
    ...both((x, y) => `${x}.readLock(); ${y}.readLock(); ${y}.readUnlock(); ${x}.readUnlock();`),
  ),
  'tasks of one thread that each take one lock': inTurn(
    'Mutex',
    ...both(
      (x, y) =>
        `await Promise.all([${x}, ${y}].map(async (lock, at) => { if (at) await new Promise(setImmediate); await lock.withLockAsync(() => new Promise((end) => setImmediate(setImmediate, end))); }));`,
    ),
  ),
  'a comment that silences it': inTurn(
    'Mutex',
    nested('A', 'B'),
    nested('B', 'A', '// counterlab-ignore'),
  ),
};

/** `a[0]` is ordered by the queue, and `a[1]` is not. */
const QUEUE = {
  main: `const queue = new sync.MessageQueue(64);
    const workers = team(2, { queue: queue.handle });
    for (let left = 400; left > 0; left--) await queue.receiveAsync();
    a[0] + a[32];
    step(1); a[64] = 1; // !
    await workers;`,
  worker: `const queue = sync.MessageQueue.from(data.queue);
    a[32 * t] = 1;
    for (let id = 0; id < 200; id++) queue.send(['text', '€', new Uint8Array(9), { id }, new Date()][id % 5]);
    if (t === 0) reached(1), a[64] = 2; // !`,
};

let report;
beforeAll(async () => void (report = await checkedTogether({ ...PROGRAMS, QUEUE })));

test.each(Object.keys(PROGRAMS))('%s', (name) => {
  const { findings, marks } = report.of(name);
  expect(named(findings, 'lock-order')).toEqual(marks);
  expect(findings).toHaveLength(Math.min(marks.length, 1));
});

test('a MessageQueue orders what came before a send, and has no race of its own', () => {
  const { findings, marks } = report.of('QUEUE');
  expect([named(findings, 'race'), findings.length, report.gaps]).toEqual([marks, 1, []]);
});

test('cycles are found exactly where a lock leads back to itself', () => {
  const use = (byteOffset, point) => ({ memory: 1, byteOffset, isToRead: false, point });
  const pair = fc.uniqueArray(fc.nat(6), { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(fc.array(pair), (pairs) => {
      const leadsBack = ([from, to]) => {
        const reached = new Set([to]);
        for (const lock of reached) for (const [a, b] of pairs) if (a === lock) reached.add(b);
        return reached.has(from);
      };
      const cycles = findLockCycles(
        pairs.map(([a, b], at) => ({ held: [use(a)], wanted: use(b, at) })),
      );
      expect(new Set(cycles.flat().map(({ wanted }) => wanted.point))).toEqual(
        new Set(pairs.flatMap((one, at) => (leadsBack(one) ? at : []))),
      );
    }),
  );
});

test('a run that does deadlock is reported once, in words, and keeps its exit code', async () => {
  const program = threaded({
    main: `const locks = [new sync.Mutex().handle, new sync.Mutex().handle];
      await team(2, { locks, barrier: new sync.Barrier(2).handle });`,
    worker: `const [mine, theirs] = (t ? data.locks.reverse() : data.locks).map(sync.Mutex.from);
      mine.lock();
      sync.Barrier.from(data.barrier).wait();
      await theirs.lockAsync(50).catch(() => {});`,
  });
  const { stderr, code, findings } = await checked(project({ 'app.mjs': program }), ['app.mjs']);
  expect(stderr).toMatch(
    /opposite orders\n.*Mutex 1 taken by thread \d at app.mjs:\d+\n +mine.lock/,
  );
  expect(stderr).toContain('Found 1 possible deadlock.');
  expect(findings[0].sites.map(({ lock, holding }) => [lock, holding])).toEqual([
    ['Mutex 1', undefined],
    ['Mutex 2', 'Mutex 1'],
    ['Mutex 2', undefined],
    ['Mutex 1', 'Mutex 2'],
  ]);
  expect(code).toBe(0);
});
