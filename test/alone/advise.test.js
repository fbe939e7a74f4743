// Advice is given only for what could be measured, so these need the cores.
import { expect, test } from 'vitest';
import '../support/hurry.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { runAdvised } from '../support/advised.js';
import { counterlab } from '../support/cli.js';
import { counterlabHere } from '../support/in-process.js';

test('what it prints ends with a program that runs', async () => {
  const { code, stdout } = await counterlabHere([
    'advise',
    '--needs',
    ' Limit',
    '--rounds',
    '12',
    '--hold-ns',
    '50',
  ]);
  expect(code).toBe(0);
  expect(stdout.replaceAll('\n', ' ')).toMatch(
    /^Use (cas|mutex) .*50 ns inside each add.*The runner-up/,
  );
  expect(runAdvised(stdout.slice(stdout.indexOf('import {')))).toEqual(
    ['1000', '1000'].map((total) => expect.stringContaining(total)),
  );
});

test('--json has the choice, the reason and the whole result', async () => {
  const flags = '--threads 64 --work-ns 200 --read-share 0.1 --rounds 12 --json'.split(' ');
  const { choice, reason, result, code } = JSON.parse(
    (await counterlabHere(['advise', ...flags])).stdout,
  );
  expect(ResultSchema.parse(result).advice).toMatchObject({ choice, reason });
  expect(reason).toMatch(/with 64 threads.*more threads only take turns/);
  expect(code).toContain('length: 64');
  expect(result.variants.find(({ name }) => name === choice).spec).toMatchObject({
    threads: Math.min(64, result.host.cores),
    workNs: 200,
    readShare: 0.1,
  });
});

test('advice across processes measures an owning process and a Redis', async () => {
  const args = ['advise', '--across', 'processes', '--needs', 'value', '--rounds', '8', '--json'];
  const { answer, choice, result } = JSON.parse((await counterlab(args)).stdout);
  expect(result.variants.map(({ name }) => name)).toEqual(['ipc', 'incr', 'watch', 'lock']);
  expect(choice).toBe(answer.choice);
  expect(['watch', 'lock']).not.toContain(choice);
});
