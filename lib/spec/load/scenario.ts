// What a scenario file may hold.
import type { z } from 'zod';
import { sum } from '../../stats/median.js';
import { parseSpec } from '../check/parse-spec.js';
import { decimal, fields, label, list, whole } from '../input/fields.js';
import { parseWith, quote, refuse, within } from '../input/input-error.js';
import { LIMITS } from '../limits.js';
import { anyFields } from '../schemas.js';
import type { Spec } from '../spec.js';
import { httpRequests, REQUESTS, WEIGHT, type HttpRequest } from './http-request.js';

const MOST_CONNECTIONS = 2000;
export const LEAST_ROUNDS = 6;
const MOST_SECONDS = 86_400;
/** Leaves room in a listen backlog, and under the usual limit of 1,024 open files. */
const DEFAULT_MOST_CONNECTIONS = 500;

export const RATE = decimal(0.1, 100_000);
export const SECONDS = decimal(0.1, MOST_SECONDS, 's');
export const CONNECTIONS = whole(1, MOST_CONNECTIONS);
export const ERROR_RATE = decimal(0, 1, 'share');
const ms = decimal(0, 3_600_000, 'ms');
const phaseName = label(200).optional();

const THRESHOLDS = fields({
  p50Ms: ms,
  p95Ms: ms,
  p99Ms: ms,
  maxMs: ms,
  minRate: decimal(0, 1e6),
  errorRate: ERROR_RATE,
  inexact: whole(0, 1e9),
}).partial();

const JOBS = list(fields({ weight: WEIGHT, spec: anyFields }), 1, 64);

const MIX = fields({ jobs: JOBS.optional(), requests: REQUESTS.optional() });

const PHASE = fields({
  name: phaseName,
  seconds: SECONDS,
  rate: RATE.optional(),
  connections: CONNECTIONS.optional(),
  ...MIX.shape,
  against: phaseName,
  thresholds: THRESHOLDS.optional(),
});

const RAMP = fields({ from: RATE, to: RATE, seconds: SECONDS, p99Ms: ms });

export const SCENARIO = fields({
  name: label(80).optional(),
  description: label(400).optional(),
  ...MIX.shape,
  phases: list(PHASE, 1, 100).optional(),
  ramp: RAMP.optional(),
  rounds: whole(1, 100).default(1),
  warmUpSeconds: decimal(0, 600, 's').default(0),
  waitSeconds: decimal(0.01, LIMITS.waitSeconds, 's').default(10),
  timeoutSeconds: decimal(1, 2 * LIMITS.waitSeconds, 's').optional(),
  seed: whole(0, 2 ** 32 - 1).default(1),
  thresholds: THRESHOLDS.optional(),
  maxLoss: decimal(0, 0.99, 'share')
    .optional()
    .describe('Makes it a regression check: the most that a phase may lose to its `against`.'),
});

export type Thresholds = z.output<typeof THRESHOLDS>;
export type Ramp = z.output<typeof RAMP> & { mix: Mix; connections: number; errorRate?: number };

export interface LoadJob {
  name: string;
  weight: number;
  body: string;
  spec: Spec;
}

export type Mix = (LoadJob | HttpRequest)[];

export interface Phase {
  name: string;
  seconds: number;
  /** Without it, each connection sends again as soon as it is answered. */
  rate?: number;
  connections: number;
  mix: Mix;
  /** The earlier phase that this one's rounds are compared with. */
  against?: string;
  thresholds?: Thresholds;
}

export interface Scenario extends Pick<
  z.output<typeof SCENARIO>,
  'description' | 'rounds' | 'warmUpSeconds' | 'waitSeconds' | 'seed' | 'maxLoss'
> {
  name: string;
  timeoutSeconds: number;
  phases: Phase[];
  ramp?: Ramp;
  thresholds: Thresholds;
}

function loadJob({ weight, spec: written }: z.output<typeof JOBS>[number]): LoadJob {
  if (written.kind === 'load') refuse('kind', 'cannot be load: a load test may not start another');
  const spec = parseSpec(written);
  const name = 'strategy' in spec ? `${spec.kind}: ${spec.strategy}` : spec.kind;
  return { name, weight, body: JSON.stringify(written), spec };
}

function mixOf({ jobs, requests }: z.output<typeof MIX>): Mix | undefined {
  if (requests) return httpRequests(requests);
  return jobs?.map((job, index) => within(`jobs[${index}].spec`, () => loadJob(job)));
}

/** Its phases, or its ramp. */
export const loadsOf = ({ ramp, phases }: Scenario): (Phase | Ramp)[] => (ramp ? [ramp] : phases);

/** None, in a scenario of jobs. */
export const requestsIn = (scenario: Scenario): HttpRequest[] =>
  [...new Set(loadsOf(scenario).flatMap(({ mix }) => mix))].filter((one) => 'url' in one);

export const originsIn = (scenario: Scenario): string[] => [
  ...new Set(requestsIn(scenario).map(({ url }) => url.origin)),
];

/** Only a scenario of jobs needs a counterlab to send them to. */
export const isOfJobs = (scenario: Scenario): boolean => 'spec' in loadsOf(scenario)[0]!.mix[0]!;

/** Halvings of the gap between a ramp's last rate that held and its first that did not. */
export const REFINEMENTS = 3;

const mostSteps = ({ from, to }: Ramp): number => 1 + Math.ceil(Math.log2(to / from)) + REFINEMENTS;

/** After the warm-up. A ramp may end sooner, and slow answers add to it. */
export const plannedSeconds = ({ phases, rounds, ramp }: Scenario): number =>
  ramp ? mostSteps(ramp) * ramp.seconds : rounds * sum(phases.map(({ seconds }) => seconds));

function checkAgainst(phase: Phase, earlier: Phase[], rounds: number): void {
  if (phase.against === undefined) return;
  const other = earlier.find(({ name }) => name === phase.against);
  if (!other)
    refuse('against', `must be the name of an earlier phase, not ${quote(phase.against)}`);
  if (phase.rate !== other.rate || phase.connections !== other.connections)
    refuse('against', 'needs two phases with the same rate and connections');
  if (rounds < LEAST_ROUNDS)
    refuse('against', `needs ${LEAST_ROUNDS} or more rounds, since fewer have no 95% interval`);
}

/** Throws `InputError`. `timeScale` multiplies every length of time under load. */
export function parseScenario(input: unknown, defaultName: string, timeScale = 1): Scenario {
  const {
    name = defaultName,
    jobs,
    requests,
    phases = [],
    ramp,
    thresholds,
    ...given
  } = parseWith(SCENARIO, input);
  const { timeoutSeconds = given.waitSeconds + 2 } = given;
  const mixes = [{ jobs, requests }, ...phases];
  const hasRequests = mixes.some((one) => one.requests);
  if (hasRequests && mixes.some((one) => one.jobs))
    refuse('requests', 'cannot be in one scenario with jobs');
  const common = mixOf({ jobs, requests });
  const mixOr = (own: z.output<typeof MIX>): Mix =>
    mixOf(own) ??
    common ??
    refuse('jobs', 'or requests is required, here or for the whole scenario');
  /** Enough that no arrival has to wait for one, within reason. */
  const connectionsFor = (perSecond: number): number =>
    Math.min(DEFAULT_MOST_CONNECTIONS, Math.ceil(perSecond * timeoutSeconds));

  if (Boolean(ramp) === phases.length > 0) refuse('phases', 'or ramp is required, and not both');
  if (ramp && ramp.to < ramp.from) refuse('ramp.to', `must be ramp.from (${ramp.from}) or more`);
  if (ramp && given.rounds > 1) refuse('rounds', 'cannot be used with ramp');
  const names = new Set<string>();
  const filled = phases.map((phase, index) =>
    within(`phases[${index}]`, (): Phase => {
      const {
        name = `phase ${index + 1}`,
        rate,
        connections = rate && connectionsFor(rate),
      } = phase;
      if (connections === undefined) refuse('rate', 'or connections is required');
      if (names.has(name)) refuse('name', 'must be unique');
      names.add(name);
      const { against, thresholds } = phase;
      const seconds = phase.seconds * timeScale;
      return { name, seconds, rate, connections, mix: mixOr(phase), against, thresholds };
    }),
  );
  for (const [index, phase] of filled.entries())
    within(`phases[${index}]`, () => checkAgainst(phase, filled.slice(0, index), given.rounds));
  if (given.maxLoss !== undefined && !filled.some(({ against }) => against))
    refuse('maxLoss', 'needs a phase with against');
  if (given.rounds * filled.reduce((total, phase) => total + phase.seconds, 0) > MOST_SECONDS) {
    refuse('phases', `must last at most ${MOST_SECONDS} seconds in all`);
  }
  return {
    ...given,
    name,
    timeoutSeconds,
    phases: filled,
    ramp: ramp && {
      ...ramp,
      seconds: ramp.seconds * timeScale,
      mix: mixOr({}),
      connections: connectionsFor(ramp.to),
      errorRate: thresholds?.errorRate,
    },
    // Unless the file says otherwise, anything but a good answer fails the test.
    thresholds: { errorRate: 0, ...(!hasRequests && { inexact: 0 }), ...thresholds },
  };
}
