import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { counterlab } from '../support/cli.js';
import { scratchFolder } from '../support/processes.js';

let real;
beforeAll(
  async () =>
    (real = JSON.parse(
      (await counterlab(['run', 'false-sharing', '--rounds', '6', '--json'])).stdout,
    )),
);

/** A real result, with steady samples: `factor` times the usual for padded. */
function resultAt(factor, changes = {}) {
  const variants = real.variants.map((variant, index) => ({
    ...variant,
    samples: Array.from({ length: 12 }, (_, round) => (1000 + round) * (index === 1 ? factor : 1)),
  }));
  return { ...real, variants, warnings: [], ...changes };
}

function diff(old, current, ...flags) {
  const files = [old, current].map((content, index) => {
    const file = path.join(scratchFolder(), `${index}.json`);
    writeFileSync(file, Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return file;
  });
  return counterlab(['diff', ...files, ...flags]);
}

test.each([
  [1, [], 0],
  [2, [], 0],
  [0.95, [], 0],
  [0.8, [], 1],
  [0.8, ['--threshold', '25%'], 0],
  [0.95, ['--threshold', '2'], 1],
])('a change to %d× with %j exits with %d', async (factor, flags, code) => {
  const ran = await diff(resultAt(1), resultAt(factor), ...flags);
  expect([ran.code, ran.stdout.includes('Regression: padded')]).toEqual([code, code === 1]);
  expect(ran.stdout).not.toContain('!');
});

test('a drop inside the noise is no regression', async () => {
  const noisy = (samples) => resultAt(1, { variants: [{ ...real.variants[0], samples }] });
  expect((await diff(noisy([1, 5, 9, 10, 20, 30]), noisy([2, 4, 6, 8, 22, 28]))).code).toBe(0);
});

test('different hosts and disturbed runs are warned of', async () => {
  const other = resultAt(1, {
    host: { ...real.host, cpu: 'Another CPU' },
    warnings: [{ code: 'disturbed', message: 'Busy.' }],
  });
  const { warnings } = JSON.parse((await diff(resultAt(1), other, '--json')).stdout);
  expect(warnings).toMatchObject([
    { code: 'hosts-differ', message: expect.stringContaining('Another CPU') },
    { code: 'disturbed' },
  ]);
});

test('a whole job, saved as PowerShell saves it, is read too', async () => {
  const job = Buffer.from(
    `\uFEFF${JSON.stringify({ id: 'x', result: resultAt(0.5) }, null, 2).replaceAll('\n', '\r\n')}`,
    'utf16le',
  );
  expect((await diff(resultAt(1), job)).code).toBe(1);
});

test.each([
  [() => ({ kind: 'compare' }), /is not a result/],
  [() => resultAt(1, { version: 2 }), /later counterlab/],
  [() => resultAt(0), /not above 0/],
  [
    () => resultAt(1, { variants: [{ ...real.variants[0], name: 'other' }] }),
    /no variant of the same name/,
  ],
])('what cannot be compared exits with 2: %# %s', async (current, message) => {
  expect(await diff(resultAt(1), current())).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
