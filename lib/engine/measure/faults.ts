import type { RunFigures } from '../../result/figures.js';
import { parseWorkload } from '../../spec/check/parse-workload.js';
import type { FaultSpec } from '../../spec/spec.js';
import type { JobContext } from './context.js';
import { runOnce } from './single-run.js';

/** Makes the fault happen. Once its failures are used up, it counts under a mutex as usual. */
export async function runFault(spec: FaultSpec, context: JobContext): Promise<RunFigures> {
  if (spec.fault === 'deadlock' || context.attempt <= spec.failures) {
    const path = spec.fault === 'deadlock' ? 'faults/deadlock' : 'faults/crash';
    const shares = [1, 1].map((count) => ({ from: 0, count }));
    await context.team.run({ kernel: { path }, params: spec, shares, stride: 0 });
  }
  return runOnce(
    parseWorkload('counter', { kind: 'counter', strategy: 'mutex', ops: 500_000 }),
    context,
  );
}
