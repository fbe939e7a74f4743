import { shapeOf } from '../../spec/shape.js';
import { layoutOf, rangeOf, type WorkloadSpec } from '../../spec/spec.js';
import { backendOf } from '../../spec/strategies.js';
import { kernelKey } from '../kernels/load.js';
import type { Plan } from '../threads/plan.js';
import type { Team } from '../threads/team.js';
import { lostShare } from './trust/conditions.js';
import { kernelOf, planWorkload, timedFor, WHOLE_JOB } from './workload.js';

/** Several runs, since code is compiled in the background and again when it meets a new state. */
const WARM_UP_RUNS = 3;
/** A loop's run counts only for the part in which neither the compiler nor other work had its cores. */
const MOST_WARM_UP_RUNS = 8;
/** Enough to set the compiler going, which then works during the other loops' runs. */
const SHORTEST_RUN_MS = 2.5;
const WARM_UP_WORK_NS = 30;
/** Uneven gaps between reads take every path of the loop. */
const WARM_UP_READ_SHARE = 0.3;

/** The layout matters as well as the loop: only contention reaches a slow path. */
export function warmUpKey(spec: WorkloadSpec): string {
  const isBounded = rangeOf(spec).max !== undefined;
  const { workNs, holdNs, cells, readShare } = shapeOf(spec);
  const paths = [
    layoutOf(spec) === 'shared',
    spec.threads > 1,
    isBounded,
    workNs,
    holdNs,
    cells,
    readShare,
  ];
  return `${kernelKey(kernelOf(spec))} ${paths.map(Boolean).join()}`;
}

/** Code is compiled once it has run often, which long work and rare reads would put off. */
function hurried(spec: WorkloadSpec): WorkloadSpec {
  if (spec.kind === 'sum') return spec;
  if (spec.kind === 'state') return { ...spec, pauseMs: 0 };
  const { workNs = 0, holdNs = 0, readShare = 0 } = shapeOf(spec);
  return {
    ...spec,
    ...(spec.kind === 'counter' && {
      tasks: spec.threads,
      holdNs: Math.min(holdNs, WARM_UP_WORK_NS),
    }),
    workNs: Math.min(workNs, WARM_UP_WORK_NS),
    readShare: readShare && WARM_UP_READ_SHARE,
  };
}

/** Cold code is 2 to 3 times slower. The specs take turns, in their order. */
export async function warmUp(team: Team, specs: WorkloadSpec[], shard = WHOLE_JOB): Promise<void> {
  let cold: { plan: Plan; had: number; most: number }[] = [];
  for (const spec of specs) {
    const name = backendOf(spec);
    const backend = await team.backends.of({ backend: name });
    const isCold = (key: string): boolean => !team.markWarm(key, spec.threads, backend);
    const ms = backend.warmUpMs({ backend: isCold(name), loop: isCold(warmUpKey(spec)) });
    if (ms === 0) continue;
    const [runMs, most] = backend.keepsThreads
      ? [ms, WARM_UP_RUNS]
      : [Math.max(SHORTEST_RUN_MS, ms / specs.length), MOST_WARM_UP_RUNS];
    const plan = { ...planWorkload(timedFor(hurried(spec), runMs), shard), isWarmUp: true };
    cold.push({ plan, had: 0, most });
  }
  for (let run = 1; cold.length > 0; run++) {
    for (const one of cold) one.had += 1 - lostShare(await team.run(one.plan), one.plan.sleeps);
    cold = cold.filter(({ had, most }) => Math.round(had) < WARM_UP_RUNS && run < most);
  }
}
