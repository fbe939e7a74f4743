import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { readSettings } from '../../dist/lib/platform/settings.js';
import { requestReader } from '../../dist/lib/spec/requests.js';
import { parseScenario } from '../../dist/lib/spec/load/scenario.js';
import { counterlab } from '../support/cli.js';
import { scratchFolder } from '../support/processes.js';

const counter = (fields) => parseSpec({ kind: 'counter', ...fields });
const fromText = (text) => parseSpec(requestReader.text(text, 'the spec'));

function fromBytes(bytes) {
  const file = path.join(scratchFolder(), 'spec');
  writeFileSync(file, bytes);
  return requestReader.file(file);
}

describe('numbers', () => {
  test.each([
    ...['2,000,000', '2_000_000', '2M', '2m', '2000k', '2,000K', '2 000 000', '2\u202f000\u202f000']
      .concat("2'000'000", '2.000.000', '2e6', '0.002G', ' +2 M ', '2,000,000.00')
      .map((text) => ['ops', text, 2_000_000]),
    ['ops', '1,500', 1500],
    ['ops', '1.1k', 1100],
    ['stride', '0x40', 64],
    ['stride', '64 B', 64],
    ['start', '−4,611,686,018,427,387,904', '-4611686018427387904'],
    ['durationMs', '1.5s', 1500],
    ['durationMs', '2 min', 120_000],
    ['workNs', '1µs', 1000],
    ['workNs', '1ms', 1_000_000],
    ['readShare', '0.7%', 0.007],
    ['readShare', '.125', 0.125],
  ])('%s %j is %j', (field, text, value) => {
    expect(counter({ [field]: text })[field]).toBe(value);
  });

  test.each([
    ...['1,5', '1,50', '0,500', '12,34,567', '1,500k', '2.000', '1.000,5'].map((t) => ['ops', t]),
    ['readShare', '0,5'],
    ['durationMs', '2m'],
    ['stride', '4k'],
  ])('%s %j is ambiguous', (field, text) => {
    expect(() => counter({ [field]: text })).toThrow(`${field} is ambiguous as "${text}": `);
  });

  test.each(['', 'M', '1.5', '1.0005k', '2MM', '2s', '5%', '_2', '1 5', '1e99', '9'.repeat(99)])(
    'ops %j is no number of operations',
    (ops) => expect(() => counter({ ops })).toThrow(/^ops must be a whole number from 0/),
  );

  test('where a fraction is allowed, one comma is thousands only before 000', () => {
    const rateOf = (rate) =>
      parseScenario({ jobs: [{ spec: { kind: 'sum' } }], phases: [{ seconds: 1, rate }] }, 'a')
        .phases[0].rate;
    expect(['2,000', '1,500.5', '1.500'].map(rateOf)).toEqual([2000, 1500.5, 1.5]);
    expect(() => rateOf('1,500')).toThrow('phases[0].rate is ambiguous');
  });

  test('settings are read the same way', () => {
    expect(readSettings({ RATE_LIMIT: '10k', JOB_KEEP_SECONDS: '2h' })).toMatchObject({
      rateLimit: 10_000,
      keepSeconds: 7200,
    });
    expect(() => readSettings({ RATE_LIMIT: '1,5' })).toThrow('RATE_LIMIT is ambiguous');
  });

  test('in any of these locales, a number is read as itself or called ambiguous', () => {
    const locales = fc.constantFrom('en-US', 'de-DE', 'de-CH', 'fr-FR', 'sv-SE', 'en-IN');
    let read = 0;
    fc.assert(
      fc.property(fc.nat(2e9), locales, (ops, locale) => {
        let spec;
        try {
          spec = counter({ ops: ops.toLocaleString(locale) });
        } catch ({ message }) {
          return /^(de-DE|en-IN)$/.test(locale) && message.includes('ambiguous');
        }
        read++;
        return spec.ops === ops;
      }),
      { numRuns: 500 },
    );
    expect(read).toBeGreaterThan(300);
  });
});

describe('documents', () => {
  const WANTED = counter({ layout: 'false-shared', ops: 2_000_000, host: 'a//b' });

  test.each([
    '{"kind":"counter","layout":"false-shared","ops":2000000,"host":"a//b",}',
    '// mine\n{\n\t"kind": "counter", /* see */ "layout": "false-shared",\n"ops": 2e6 // it\'s "2M"\n,"host": "a//b"\n}',
    '{kind: counter, // the kind\n layout: false-shared, ops: 2M, host: "a//b"}',
    "{kind: counter, layout: false-shared, host: 'a//b', ops: 2,000,000}",
    '{“kind”:“counter”,“layout”:“false-shared”,“ops”:2,000k,“host”:“a//b”}',
    '---\nkind: counter\nlayout: false-shared\nops: 2e6\nhost: a//b\n---\n# the end',
    '$schema: x\r\nKind: Counter\r\nLAYOUT: false_shared \r\nops:\u00a02,000,000\r\nhost: a//b',
  ])('%j', (text) => expect(fromText(text)).toEqual(WANTED));

  test.each([
    ['{kind: counter, ops: 1,5}', 'ops is ambiguous as "1,5"'],
    ['kind: counter\nops: 100.000', 'ops is ambiguous as "100.000"'],
    ['kind: counter\nstart: -1.000', 'start is ambiguous as "-1.000"'],
    ['{kind: counter, ops: +2.000}', 'ops is ambiguous as "+2.000"'],
    ['{preset: real-work, workSweep: [0, 1.000]}', 'workSweep[1] is ambiguous as "1.000"'],
    ['kind: counter\n---\nops: 5', 'the spec holds more than one YAML document'],
    ['{preset: real-work, workSweep: [100,2,000]}', 'the spec is ambiguous at "2,000"'],
    ['{"kind":"counter","ops":1,"ops":2}', 'the spec gives "ops" twice'],
    ['{kind: counter, work-ns: 1, workNs: 2}', '"workNs" is given twice'],
    ['{\n// a comment\n"kind": "counter" "ops": 1}', /not valid JSON or YAML: .* line 3/],
    ['/* nothing */', 'the spec is empty'],
    [`{a: ${'['.repeat(40)}${']'.repeat(40)}}`, 'is nested more than 32 deep'],
  ])('%j is refused', (text, message) => expect(() => fromText(text)).toThrow(message));

  test('a number in JSON is what JSON says, and one in YAML keeps every digit', () => {
    expect(fromText('{"preset":"real-work","workSweep":[0,10.000]}').workSweep).toEqual([0, 10]);
    expect(fromText('{kind: counter, start: 1.000000000000000001e18}').start).toBe(
      '1000000000000000001',
    );
  });

  test('a list in a flag is read as one in a file is', async () => {
    expect(await counterlab(['run', 'real-work', '--work-sweep', '0,1.000'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('is ambiguous as "1.000"'),
    });
  });

  test("names of the user's own keep their spelling wherever they are used", () => {
    const text = `{kind: compare, base: {kind: counter}, workSweep: [0, 1k], gaps: [[Padded, Mutex]],
      variants: [{name: Padded, layout: Padded}, {name: Mutex, strategy: Mutex}]}`;
    expect(fromText(text).gaps).toEqual([['Padded', 'Mutex']]);
  });

  test('Windows-1252 reads as the same text in UTF-8 does', async () => {
    const bytes = Buffer.from('# caf\xe9\nname: \x93d\xe9j\xe0\x94 \x80', 'latin1');
    expect(await fromBytes(bytes)).toEqual({ name: '“déjà” €' });
  });

  test('a file that is no text says so', async () => {
    await expect(fromBytes(Buffer.from('PK\x03\x04\0\0'))).rejects.toThrow('is not text');
  });
});

describe('a kind in place of a preset', () => {
  test('is that kind', () => {
    expect(parseSpec({ preset: 'counter', threads: 1 })).toEqual(counter({ threads: 1 }));
  });

  test.each([
    ['sum', 'slots'],
    ['redis', 'lock'],
  ])('%s is the preset, until a strategy is given', (preset, strategy) => {
    expect(parseSpec({ preset, threads: 1 }).kind).toBe('compare');
    expect(parseSpec({ preset, strategy })).toEqual(parseSpec({ kind: preset, strategy }));
  });
});
