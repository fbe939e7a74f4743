import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../dist/lib/spec/input/input-error.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { PRESETS } from '../../dist/lib/spec/presets.js';
import { SPEC_SCHEMAS } from '../../dist/lib/spec/schemas.js';

const compare = (variants, more) => ({
  kind: 'compare',
  base: { kind: 'counter' },
  variants,
  ...more,
});

test('defaults are filled in', () => {
  expect(parseSpec({ kind: 'counter' })).toEqual({
    kind: 'counter',
    strategy: 'atomic',
    layout: 'shared',
    runtime: 'js',
    threads: 2,
    tasks: 2,
    ops: 10_000_000,
    start: '0',
    timeoutMs: 300_000,
  });
  expect([10, 4000].map((workNs) => parseSpec({ kind: 'counter', workNs }).ops)).toEqual([
    1e7, 250_000,
  ]);
  expect(parseSpec({ kind: 'sum', strategy: 'slots' }).layout).toBe('false-shared');
  expect(parseSpec({ kind: 'sum', strategy: 'simd' }).runtime).toBe('wasm');
  expect(parseSpec({ kind: 'counter', threads: '3', ops: '5' })).toMatchObject({
    threads: 3,
    ops: 5,
  });
});

test.each([
  [{}, /^kind is required: one of counter, sum/],
  [[], /^spec must be an object/],
  [{ kind: 'counter', thread: 2 }, /^thread is not a known field; the fields are .*threads/],
  [{ kind: 'counter', strategy: 'fast' }, /^strategy must be one of .*atomic.*not "fast"/],
  [{ kind: 'counter', threads: 65 }, /^threads must be a whole number from 1 to 64, not 65/],
  [{ kind: 'counter', threads: true }, /^threads must be a whole number/],
  [{ kind: 'counter', ops: 1.5 }, /^ops must be a whole number/],
  [{ kind: 'counter', start: 2 ** 53 }, /^start .*as a string/],
  [{ kind: 'counter', ops: 1e11, tasks: 2 }, /^ops × tasks must be at most/],
  [{ kind: 'counter', ops: 1, durationMs: 1 }, /^durationMs takes the place of ops/],
  [{ kind: 'counter', stride: 12 }, /^stride must be a multiple of 8/],
  [{ kind: 'counter', strategy: 'mutex', stride: 8 }, /^stride must be 16 or more/],
  [{ kind: 'counter', max: 5 }, /^max needs the strategy/],
  [{ kind: 'counter', strategy: 'striped', runtime: 'wasm' }, /^runtime must be js/],
  [{ kind: 'sum', strategy: 'simd', runtime: 'js' }, /^runtime must be wasm/],
  [{ kind: 'sum', limit: -1 }, /^limit must be a whole number from 0/],
  [{ kind: 'counter', host: '*' }, /^host must name one host/],
  [{ kind: 'counter', module: 'file:///x.mjs' }, /^module is not a known field/],
  [compare([{}, { strategy: 'custom' }]), /^variants\[1\].strategy must be one of/],
  [compare([{}, { module: 'file:///x.mjs' }]), /^variants\[1\].module is not a known field/],
  [compare([{ name: 'a' }, { name: 'a' }]), /^variants\[1\].name must be unique/],
  [compare([{}, { name: 'a\u001b[2J' }]), /^variants\[1\].name must be text/],
  [compare([{}]), /^variants must be a list of 2 to 16/],
  [{ kind: 'counter', workNs: -1 }, /^workNs must be a whole number from 0 to 1000000/],
  [
    { kind: 'counter', holdNs: 5 },
    /^holdNs cannot be set for atomic, which has no lock.*mutex, cas/,
  ],
  [{ kind: 'counter', strategy: 'local', readShare: 0.1 }, /^readShare .*nobody can read/],
  [{ kind: 'counter', hotShare: 0.5 }, /^hotShare needs cells/],
  [{ kind: 'counter', strategy: 'cas', cells: 2, max: 9 }, /^max cannot be used with cells/],
  [{ kind: 'counter', cells: 4096, stride: 4096 }, /^cells must be at most 768 for atomic/],
  [{ kind: 'counter', workNs: 1e6, ops: 1e6 }, /^ops would take 1000 s in work alone/],
  [{ kind: 'sum', workNs: 5 }, /^workNs is not a known field/],
  [{ preset: 'mutex-vs-atomic', workNs: 1e6, ops: 1e6 }, /^rounds × the variants' work must be/],
  [{ preset: 'real-work', workNs: 5 }, /^workNs is swept/],
  [{ preset: 'real-work', ops: 5000 }, /^workSweep needs timed rounds/],
  [{ preset: 'real-work', rounds: 1000 }, /^rounds × .* not 1000 × 160/],
  [{ preset: 'real-work', workSweep: [5, 5] }, /^workSweep must not repeat/],
  [
    { preset: 'real-work', workSweep: [...Array(17).keys()] },
    /^workSweep × variants must be at most 64/,
  ],
  [{ preset: 'real-work', gaps: [['mutex', 'cas']] }, /^gaps\[0\] must name variants .* not "cas"/],
  [{ preset: 'sum', workSweep: [0, 5] }, /^workSweep is for counters/],
  [{ preset: 'false-sharing', gaps: [['padded', 'false-shared']] }, /^gaps needs a workSweep/],
  [compare(undefined), /^variants must be a list of 2 to 16/],
  [
    compare([{}, { strategy: 'racy' }], { needs: 'total' }),
    /^variants\[1\].strategy must be one of/,
  ],
  [compare([{}, { strategy: 'striped' }], { needs: 'value' }), /for each new value, not striped/],
  [compare([{}, { strategy: 'mutex', workNs: 9 }], { needs: 'value' }), /in its strategy alone/],
  [{ preset: 'mutex-vs-atomic', needs: 'value', layout: 'padded' }, /^needs measures one shared/],
  [{ kind: 'counter', strategy: 'message', threads: 4, clients: 1 }, /^clients must be 3 or more/],
  [{ preset: 'real-work', gaps: [['mutex', 'mutex']] }, /^gaps\[0\] must name two different/],
  [
    {
      preset: 'real-work',
      gaps: [
        ['mutex', 'atomic'],
        ['atomic', 'mutex'],
      ],
    },
    /^gaps\[1\] repeats/,
  ],
  [{ preset: 'real-work', ladder: true }, /^ladder cannot be used with needs or workSweep/],
  [{ preset: 'sum', ladder: true }, /^ladder is for the kinds counter and redis/],
  [{ preset: 'false-sharing', ladder: true, workNs: 9 }, /^ladder gives the cost of an add alone/],
  [{ preset: 'false-sharing', across: 'hosts' }, /^across is for advice/],
  [{ preset: 'sum', needs: 'total' }, /^needs is for counters/],
  [{ preset: 'real-work', needs: 'total' }, /^needs is for one level of work/],
  [
    { kind: 'counter', strategy: 'striped', layout: 'false-shared' },
    /^layout must be shared or padded for striped/,
  ],
  [{ kind: 'counter', layout: 'padded', stride: 64 }, /^stride takes the place of layout/],
  [{ kind: 'counter', strategy: 'striped', stride: 64 }, /^stride cannot be set for striped/],
  [{ kind: 'counter', strategy: 'cas', max: 9, layout: 'padded' }, /^max needs the shared layout/],
  [{ kind: 'counter', strategy: 'cas', max: 9, shards: 2 }, /^max cannot be used with shards/],
  [{ kind: 'counter', strategy: 'cas', max: 9, start: 10 }, /^max must be start \(10\) or more/],
  [{ kind: 'counter', strategy: 'message', cells: 2 }, /^cells cannot be set for message/],
  [{ kind: 'sum', limit: 5, durationMs: 5 }, /^durationMs takes the place of limit/],
  [{ kind: 'state', readers: 0, writers: 0 }, /^readers and writers must not both be 0/],
  [{ preset: 'toString' }, /^preset must be one of false-sharing/],
  [{ preset: 'false-sharing', layout: 'padded' }, /^layout is set by every variant/],
])('%j is refused by name', (input, message) => {
  expect(() => parseSpec(input)).toThrow(message);
});

test.each(Object.keys(PRESETS))(
  'the filled-in spec of %s can be sent again, on any machine',
  (preset) => {
    for (const cores of [1, 2, 6, 192]) {
      const spec = parseSpec({ preset }, cores);
      expect(parseSpec(JSON.parse(JSON.stringify(spec)))).toEqual(spec);
    }
  },
);

test('any input is refused cleanly, or parses to a spec that parses to itself', () => {
  const names = [
    ...new Set(Object.values(SPEC_SCHEMAS).flatMap(({ shape }) => Object.keys(shape))),
  ];
  const words = fc.constantFrom('mutex', 'slots', 'owner', 'serial', 'padded', 'wasm', 'js');
  const value = fc.oneof(fc.integer({ min: -1, max: 40 }), words, fc.jsonValue({ maxDepth: 1 }));
  const changes = fc.dictionary(fc.constantFrom(...names, '__proto__'), value, { maxKeys: 2 });
  const starts = fc.constantFrom(
    { kind: 'counter' },
    { kind: 'sum' },
    { kind: 'state' },
    { preset: 'sum' },
    compare([{}, {}]),
  );
  let accepted = 0;
  fc.assert(
    fc.property(starts, changes, (start, change) => {
      let spec;
      try {
        spec = parseSpec({ ...start, ...change });
      } catch (error) {
        return error instanceof InputError;
      }
      accepted++;
      expect(parseSpec(spec)).toEqual(spec);
    }),
    { numRuns: 3000 },
  );
  expect(accepted).toBeGreaterThan(100);
});
