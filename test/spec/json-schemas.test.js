import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { listPresets, parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { counterlab, ROOT } from '../support/cli.js';

const published = (name) => JSON.parse(readFileSync(path.join(ROOT, `schemas/${name}.json`)));
const ajv = new Ajv({ strictTypes: false });
const checks = {
  spec: ajv.compile(published('spec')),
  scenario: ajv.compile(published('scenario')),
};
const faultIn = (name, value) => (checks[name](value) ? undefined : checks[name].errors[0]);

const yamlIn = (folder) =>
  readdirSync(path.join(ROOT, folder))
    .filter((name) => name.endsWith('.yaml'))
    .map((name) => parse(readFileSync(path.join(ROOT, folder, name), 'utf8')));

test.each(['spec', 'scenario'])('the command prints the same schema of a %s', async (name) => {
  expect(JSON.parse((await counterlab(['schema', name])).stdout)).toEqual(published(name));
});

test('every preset, example and scenario passes, as written and as filled in', () => {
  const scenarios = yamlIn('loadtest/scenarios');
  const specs = [
    ...listPresets(4).flatMap(({ name, spec }) => [{ preset: name }, spec, parseSpec(spec)]),
    ...yamlIn('examples'),
    { $schema: './spec.json', kind: 'counter', ops: '2M' },
    { preset: 'counter', threads: 1 },
    { preset: 'false-sharing', rounds: 500, runtime: 'wasm' },
    { preset: 'lost-updates', threads: 4 },
    { kind: 'load', scenario: 'smoke' },
    { kind: 'load', scenario: scenarios[0] },
  ];
  for (const spec of specs) expect(faultIn('spec', spec), JSON.stringify(spec)).toBeUndefined();
  for (const scenario of scenarios) expect(faultIn('scenario', scenario)).toBeUndefined();
});

const compare = (base, variant) => ({ kind: 'compare', base, variants: [{}, variant] });

test.each([
  ['spec', {}, ''],
  ['spec', { kind: 'counter', thread: 2 }, ''],
  ['spec', { kind: 'counter', threads: 65 }, '/threads'],
  ['spec', { kind: 'counter', ops: 'many' }, '/ops'],
  ['spec', { kind: 'sum', strategy: 'cas' }, '/strategy'],
  ['spec', { preset: 'fast' }, '/preset'],
  ['spec', compare({ kind: 'sum', workNs: 1 }, {}), '/base'],
  ['spec', compare({ kind: 'counter' }, { layout: 'wide' }), '/variants/1/layout'],
  ['scenario', { phases: [{ rate: 5 }] }, '/phases/0'],
  ['scenario', { jobs: [{ spec: { kind: 'sum', limit: 0.5 } }] }, '/jobs/0/spec/limit'],
])('the %s %j is marked at "%s"', (name, value, place) => {
  expect(faultIn(name, value)?.instancePath).toBe(place);
});
