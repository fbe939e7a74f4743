// A lost wake-up shows only where threads meet at the lock in code that is still cold.
import { expect, test } from 'vitest';
import { Engine } from '../../dist/lib/engine/engine.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';
import { cpus } from '../support/engine.js';

test('the Wasm futex lock wakes every sleeper, on new threads each time', async () => {
  const request = { kind: 'counter', strategy: 'futex', runtime: 'wasm', ops: 250_000 };
  const spec = parseSpec({ ...request, timeoutMs: 10_000 });
  for (let trial = 0; trial < 12; trial++) {
    const engine = new Engine({ cores: cpus.length });
    expect((await engine.run(spec, { cpus }).finally(() => engine.close())).exact).toBe(true);
  }
});
