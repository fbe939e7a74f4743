import { shapeOf } from '../../spec/shape.js';
import { layoutOf, rangeOf, type WorkloadSpec } from '../../spec/spec.js';
import { strategyOf } from '../../spec/strategies.js';
import { kernelKey } from '../kernels/load.js';
import type { Team } from '../threads/team.js';
import { lostShare } from './trust/conditions.js';
import { kernelOf, planWorkload, timedFor, WHOLE_JOB, type Shard } from './workload.js';

/** Several runs, since code is compiled in the background and again when it meets a new state. */
const WARM_UP_RUNS = 3;
/** On a busy machine a run counts only for the part in which the threads had their cores. */
const MOST_WARM_UP_RUNS = 8;
const WARM_UP_MS = 15;
/** A client makes a thousand times fewer calls. Strategies share most of their code. By what is cold: */
const ASKING_WARM_UP_MS = { all: 300, loop: 150, connections: 20 };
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

async function warmUpClients(team: Team, spec: WorkloadSpec, shard: Shard): Promise<void> {
  const backend = strategyOf(spec).asks!;
  const isNew = team.backends.isNew(backend);
  const knowsBackend =
    team.markWarm(backend, spec.threads, true) && !(isNew && backend === 'process');
  const knowsLoop = team.markWarm(warmUpKey(spec), spec.threads, true);
  if (knowsBackend && knowsLoop && !isNew) return;
  const ms = ASKING_WARM_UP_MS[knowsBackend ? (knowsLoop ? 'connections' : 'loop') : 'all'];
  const own = backend === 'redis' ? shard : WHOLE_JOB;
  const plan = { ...planWorkload(timedFor(hurried(spec), ms), own), isWarmUp: true };
  for (let run = 0; run < WARM_UP_RUNS; run++) await team.run(plan);
}

/** Cold code is 2 to 3 times slower. */
export async function warmUp(team: Team, spec: WorkloadSpec, shard = WHOLE_JOB): Promise<void> {
  if (strategyOf(spec).asks) return warmUpClients(team, spec, shard);
  if (team.markWarm(warmUpKey(spec), spec.threads)) return;
  const plan = { ...planWorkload(timedFor(hurried(spec), WARM_UP_MS)), isWarmUp: true };
  for (let run = 0, had = 0; Math.round(had) < WARM_UP_RUNS && run < MOST_WARM_UP_RUNS; run++)
    had += 1 - lostShare(await team.run(plan), plan.sleeps);
}
