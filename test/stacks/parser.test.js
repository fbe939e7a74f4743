import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  formatDump,
  groupThreads,
  isDumpError,
  parseDump,
  parseDumpStream,
} from '../../dist/lib/stacks/index.js';
import { emptyThread } from '../../dist/lib/stacks/thread.js';
import { counterlab } from '../support/cli.js';
import { fixture } from './fixture.js';

const FIXTURES = ['states', 'deep', 'ancestors', 'sigquit', 'cgo', 'deadlock', 'labels'];
const STATES = fixture('states');

describe('what Go prints', () => {
  test.each(FIXTURES)('%s has no error, and a record for each header', (name) => {
    const { threads, errors } = parseDump(fixture(name));
    expect(errors).toEqual([]);
    expect(threads.map(({ id }) => id)).toEqual(
      [...fixture(name).matchAll(/^goroutine (\d+) |^runtime stack:/gm)].map(([, id = 0]) =>
        Number(id),
      ),
    );
    expect(parseDump(formatDump(threads)).threads).toEqual(threads);
  });

  test('states, generics, methods and creators', () => {
    const [, receiver, locker, pinned] = parseDump(STATES).threads;
    expect(receiver).toMatchObject({
      id: 17,
      state: 'chan receive',
      waitMinutes: 0,
      locked: false,
      elided: false,
      ancestor: null,
      frames: [{ func: 'main.(*Queue[...]).Take', file: 'fixtures/states/main.go', line: 13 }],
      createdBy: { func: 'main.main', line: 29 },
    });
    expect(locker.frames[2]).toEqual({
      func: 'sync.(*Mutex).Lock',
      file: 'sync/mutex.go',
      line: 90,
    });
    expect(pinned).toMatchObject({ state: 'select (no cases)', locked: true });
  });

  test('ancestors, elided frames and groups', () => {
    expect(parseDump(fixture('ancestors')).threads[0].ancestor).toMatchObject({
      id: 5,
      ancestor: { id: 1, ancestor: null },
    });
    const marked = fixture('deep').replace('exit status', '...additional frames elided...\n$&');
    expect([fixture('deep'), marked].map((text) => parseDump(text).threads[0].elided)).toEqual([
      false,
      true,
    ]);
    expect(groupThreads(parseDump(fixture('deadlock')).threads).map(({ count }) => count)).toEqual([
      3, 1,
    ]);
  });

  test('a profile, which has no goroutine records, is named as such', () => {
    expect(parseDump(fixture('profile'))).toMatchObject({ threads: [], errors: [{ line: 1 }] });
  });

  test('labels, inside the brackets and after them', () => {
    const labels = { route: 'checkout', user: 'a, "b"]: é\x01' };
    const inside = fixture('labels');
    const after = inside.replace(
      / labels:\{"route": "checkout", "user"(.*)\]:/,
      '] {route: checkout, user$1:',
    );
    expect(after).not.toBe(inside);
    for (const text of [inside, after])
      expect(parseDump(text)).toMatchObject({
        errors: [],
        threads: [{ state: 'running', labels }],
      });
  });

  test("the runtime's own stack", () => {
    expect(parseDump(fixture('cgo')).threads[0]).toMatchObject({
      state: 'runtime stack',
      frames: [{ func: 'runtime.throw' }, { func: 'runtime.sigpanic' }],
    });
  });

  test('race reports, one after another', () => {
    const threads = [
      { id: 1, labels: { access: 'read' }, frames: [{ line: 8 }, { line: 16 }], createdBy: null },
      {
        id: 6,
        state: 'finished',
        labels: { access: 'previous write' },
        frames: [{ func: 'main.count' }],
        createdBy: { func: 'main.start', line: 11 },
        ancestor: { frames: [{ func: 'main.start' }, { func: 'main.main' }] },
      },
    ];
    expect(parseDump(fixture('race').repeat(2))).toMatchObject({
      errors: [],
      threads: [...threads, ...threads],
    });
  });

  test.each([true, false])(
    "goleak's report, with the header below its heading: %s",
    (hasHeader) => {
      const records = STATES.split('\n\n').slice(2, 5);
      const heading = (header, id, state) =>
        `Goroutine ${id} in state ${state}, with main.f on top of the stack:${hasHeader ? `\n${header}` : ''}`;
      const list = records
        .map((one) => one.replace(/^goroutine (\d+) \[(.*)\]:/, heading))
        .join('\n ');
      const report = `    a_test.go:3: found unexpected goroutines:\n[${list}\n]\n`.replaceAll(
        '\n',
        '\n        ',
      );
      expect(parseDump(report)).toEqual({
        errors: [],
        threads: parseDump(STATES).threads.slice(1, 4),
      });
    },
  );

  test("go test -json, and the standard library's loggers", () => {
    const topsOf = (name) => {
      const { threads, errors } = parseDump(fixture(name));
      return [errors, ...threads.map(({ frames }) => frames[0].func)];
    };
    expect(topsOf('timeout')).toEqual([
      [],
      'testing.(*M).startAlarm.func1',
      'testing.(*T).Run',
      'fixtures/timeout.TestCart',
    ]);
    expect(topsOf('slog')).toEqual([[], ...Array(3).fill('runtime/debug.Stack')]);
  });

  test("a newer Go's header, counted elision and creator, with Windows paths", () => {
    const dump = [
      'goroutine 9 gp=0xc000002380 m=3 mp=0xc000080008 [chan send (nil chan), 12 minutes, locked to thread]:',
      'main.top({0x1?, {0x2, ...}}, 0x0?)',
      '\tC:/Program Files/app/main.go:7 +0x1d fp=0xc0 sp=0xb0 pc=0x45',
      '...12 frames elided...',
      'main.bottom()',
      '\tC:\\app\\main.go:9',
      'created by main.start in goroutine 7',
      '\tC:\\app\\main.go:3 +0x5',
      'exit status 2',
    ];
    expect(parseDump(dump.join('\r\n'))).toEqual({
      errors: [],
      threads: [
        {
          id: 9,
          state: 'chan send (nil chan)',
          waitMinutes: 12,
          locked: true,
          elided: true,
          gap: { index: 1, count: 12 },
          ancestor: null,
          frames: [
            { func: 'main.top', file: 'C:/Program Files/app/main.go', line: 7 },
            { func: 'main.bottom', file: 'C:\\app\\main.go', line: 9 },
          ],
          createdBy: { func: 'main.start', id: 7, file: 'C:\\app\\main.go', line: 3 },
        },
      ],
    });
  });
});

describe('what people paste', () => {
  test.each([
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['spaces for tabs', (text) => text.replaceAll('\t', '        ')],
    ['no blank lines', (text) => text.replaceAll('\n\n', '\n')],
    ['an indent and trailing spaces', (text) => text.replace(/^.*$/gm, '  $& ')],
    ['a log around it', (text) => `{"level":30}\nstarting (again)\n${text}\nbye()\n`],
    ["Compose's prefixes", (text) => text.replace(/^/gm, 'worker-1  | ')],
  ])('%s changes nothing', (_, change) => {
    expect(parseDump(change(STATES))).toEqual(parseDump(STATES));
  });

  const RECORD = 'goroutine 1 [running]:\nmain.main()\n\tmain.go:6 +0x9f\n';

  test.each([
    '10:15:09 retrying charge(order 17)\n10:15:09 cart.go:88',
    'INFO retrying charge(17)\n\tcart.go:88',
    'INFO loading(...)\n\tcart.go:88',
    'INFO\tcharge(17)\n\tcart.go:88',
    'charge(order 17)\ncart.go:88',
    'connect()\nlocalhost:6379',
    'fault at\nsomething pc=0x45',
    'created by main.f\n\tmain.go:2 +0x1\nconnect()\n\tdb.go:3',
    'reconnect()\n\tredis.internal:6379',
    'connect(db)\n  10.0.0.5:5432',
    'retry(3)\n\t10:15:09',
    'get(3)\n\thttp://shop.example:80',
    '[INFO]charge(17)\n  cart.go:88',
  ])('%j after a record is no frame of it', (log) => {
    expect(parseDump(`${RECORD}${log}\n`).threads[0].frames).toEqual(
      parseDump(RECORD).threads[0].frames,
    );
  });

  test.each(['10:15:09 charge(order 17)', 'charge(order 17)'])(
    '%j inside a frame does not rename it',
    (log) => {
      expect(parseDump(RECORD.replace('\t', `${log}\n\t`))).toMatchObject({
        threads: [{ frames: [{ func: 'main.main' }] }],
        errors: [{ line: 3 }],
      });
    },
  );

  test.each(['main.F[struct { a int }]', 'struct { io.Reader }.Read', 'main.é'])(
    '%s is a name',
    (func) => {
      expect(parseDump(RECORD.replace('main.main', func)).threads[0].frames[0].func).toBe(func);
    },
  );

  test('a bad line is located, and costs no other record', () => {
    const { threads, errors } = parseDump(STATES.replace('\tsync/mutex.go:171 +0x165', '???'));
    const others = (all) => all.filter(({ id }) => id !== 18);
    expect(others(threads)).toEqual(others(parseDump(STATES).threads));
    expect(errors).toHaveLength(1);
    expect([16, 17]).toContain(errors[0].line);
  });

  test('cut off anywhere, the records before the cut are whole', () => {
    const whole = parseDump(STATES).threads;
    for (let end = 0; end < STATES.length; end++) {
      const before = parseDump(STATES.slice(0, end)).threads.slice(0, -1);
      expect(before).toEqual(whole.slice(0, before.length));
    }
  });
});

describe('properties', () => {
  const frame = fc.record({
    func: fc.stringMatching(/^[a-z][\w./]{0,12}$/),
    file: fc.stringMatching(/^\/[\w/]{1,12}\.ts$/),
    line: fc.nat(),
  });
  const thread = fc
    .record({
      id: fc.maxSafeNat(),
      waitMinutes: fc.nat(),
      locked: fc.boolean(),
      elided: fc.boolean(),
      frames: fc.array(frame, { maxLength: 5 }),
      createdBy: fc.option(frame),
    })
    .map((fields) => ({ ...emptyThread(0, 'Mutex.lock'), ...fields }));

  test('what is printed is read back, and a label cannot forge a record', () => {
    fc.assert(
      fc.property(fc.array(thread), fc.string({ unit: 'binary' }), (threads, text) => {
        const labelled = threads.map((one) => ({
          ...one,
          labels: { job: `${text}\ngoroutine 1 [running]:\n` },
        }));
        expect(parseDump(formatDump(labelled))).toEqual({ threads: labelled, errors: [] });
      }),
    );
  });

  test('damaged dumps never throw, and read the same in chunks of any size', async () => {
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(40),
      fc.oneof(
        fc.uint8Array({ maxLength: 6 }),
        fc
          .constantFrom('\n', '\ngoroutine ', '[', '\t', '\ncreated by ')
          .map((text) => Buffer.from(text)),
      ),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...FIXTURES, 'race', 'slog', 'timeout'),
        fc.array(edit, { maxLength: 8 }),
        fc.integer({ min: 1, max: 300 }),
        async (name, edits, size) => {
          let bytes = Buffer.from(fixture(name));
          for (const [place, length, insert] of edits) {
            const at = place % bytes.length;
            bytes = Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + length)]);
          }
          const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
            bytes.subarray(index * size, (index + 1) * size),
          );
          const items = await Readable.from(parseDumpStream(Readable.from(chunks))).toArray();
          expect({
            threads: items.filter((item) => !isDumpError(item)),
            errors: items.filter(isDumpError),
          }).toEqual(parseDump(bytes));
        },
      ),
      { numRuns: 400 },
    );
  });
});

describe('the command', () => {
  test('reads standard input, and prints the documented JSON', async () => {
    expect(JSON.parse((await counterlab(['stacks', '--json'], { input: STATES })).stdout)).toEqual(
      parseDump(STATES),
    );
  });

  test('streams a log and a line that are larger than its heap', async () => {
    const input = Buffer.concat([
      Buffer.alloc(80e6, 'x'),
      Buffer.alloc(80e6, '\na line of some log'),
      Buffer.from(`\n${STATES}`),
    ]);
    const { stdout } = await counterlab(['stacks', '--json'], {
      input,
      env: { NODE_OPTIONS: '--max-old-space-size=32' },
    });
    expect(JSON.parse(stdout).threads).toHaveLength(5);
  });

  test('says when there is no dump, or no file', async () => {
    expect(await counterlab(['stacks'], { input: 'hello' })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('found no thread'),
    });
    expect(await counterlab(['stacks', 'missing.txt'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no such file'),
    });
  });
});
