import { expect, test } from 'vitest';
import { cpus, useEngine } from '../support/engine.js';

const { run } = useEngine();

test.runIf(process.platform === 'linux' && cpus.length > 1)(
  'the latency matrix is symmetric',
  async () => {
    const {
      roundTripNs: [[self, there], [back]],
    } = await run({ preset: 'core-latency' });
    expect([self, back]).toEqual([null, there]);
    expect(there).toBeGreaterThan(0);
  },
);

test.runIf(process.platform === 'linux' && cpus.length > 1)('each block is probed', async () => {
  const { blocks, roundTripNs } = await run({ preset: 'false-sharing', rounds: 6, durationMs: 2 });
  expect([blocks, roundTripNs.length]).toEqual([6, 6]);
  expect(roundTripNs.some((ns) => ns > 0)).toBe(true);
});
