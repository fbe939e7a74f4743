import { afterAll } from 'vitest';
import { Engine } from '../../dist/lib/engine/engine.js';
import { usableCores } from '../../dist/lib/engine/machine/cores.js';
import { ResultSchema } from '../../dist/lib/result/results.js';
import { runSpec } from '../../dist/lib/run/run.js';
import { parseSpec } from '../../dist/lib/spec/check/parse-spec.js';

export const cpus = usableCores().slice(0, 2);

/** An engine for one test file. Every result must also fit the published schema. */
export function useEngine(options) {
  const engine = new Engine({ cores: cpus.length, ...options });
  afterAll(() => engine.close());
  const run = async (spec, more) =>
    ResultSchema.parse(await runSpec(engine, parseSpec(spec, cpus.length), { cpus, ...more }));
  return { engine, run };
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
