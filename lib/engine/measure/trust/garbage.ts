// What a module's garbage costs on the process's helper threads, which clean time would leave out.
import { sum } from '../../../stats/median.js';
import { elapsedMsOf } from '../../threads/messages.js';
import type { PlanOutcome } from '../../threads/plan.js';
import { stallsOnCore } from './stalls.js';

/** The part of a loss that helpers must account for. Switching to them takes the rest. */
const HELPERS_SHARE = 0.7;

/** With less of their time in the collector, the helpers were compiling, which is no lasting cost. */
const LEAST_COLLECTING = 0.1;

/** The process's clock is coarse, so a module that makes no garbage still shows about 5%. */
const HEAVY_SHARE = 0.15;

const ownMsOf = ({ reports }: PlanOutcome): number => sum(reports.map(({ cpuMs }) => cpuMs ?? NaN));

/** NaN where a thread's CPU time is unknown. */
const helperMsOf = (outcome: PlanOutcome): number =>
  Math.max(...outcome.reports.map(({ processCpuMs }) => processCpuMs)) - ownMsOf(outcome);

const collects = ({ reports }: PlanOutcome): boolean =>
  sum(reports.map(({ collectedMs }) => collectedMs)) >
  LEAST_COLLECTING * sum(reports.map(elapsedMsOf));

export const keepsCollectorBusy = (outcome: PlanOutcome): boolean =>
  collects(outcome) && helperMsOf(outcome) > HEAVY_SHARE * ownMsOf(outcome);

/** Did this process's own threads take the time that the run lost, as the compiler's do after a start? */
export const lostToHelpers = (outcome: PlanOutcome): boolean =>
  helperMsOf(outcome) >= HELPERS_SHARE * sum(outcome.reports.map(({ lostMs }) => lostMs ?? 0));

const awaits = ({ reports }: PlanOutcome): boolean =>
  reports.some(({ tally }) => tally.module?.isAsync);

/** A stall may be what calls the collector's helpers, and an async step may wait for Node's. */
export const lostToOwnHelpers = (outcome: PlanOutcome): boolean =>
  (collects(outcome) || stallsOnCore(outcome) || awaits(outcome)) && lostToHelpers(outcome);
