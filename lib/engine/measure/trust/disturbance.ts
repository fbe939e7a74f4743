// Says what took the cores' time: the cgroup's quota, or other work.
import { formatPercent } from '../../../text/format.js';
import type { Host, Warning } from '../../../result/results.js';
import { openThrottledMs } from '../../machine/quota.js';

export interface Culprit {
  /** Starts a sentence. */
  name: string;
  remedy: string;
  isQuota: boolean;
}

const OTHER_WORK: Culprit = {
  name: 'Other work',
  remedy: 'Run it again on an idle machine.',
  isQuota: false,
};

/** The parts of the lost time from which the quota is named as well, and named alone. */
const SOME = 0.1;
const MOST = 0.5;

let readOwn: (() => number) | undefined;
const ownThrottledMs = (): number => (readOwn ??= openThrottledMs())();

/** Call it before a run. What it returns names the cause of `lostMs` since then. */
export function watchForCulprit(
  { quota }: Host,
  read = ownThrottledMs,
): (lostMs: number) => Culprit {
  if (quota === null) return () => OTHER_WORK;
  const before = read();
  return (lostMs) => {
    const share = (read() - before) / lostMs;
    if (!(share >= SOME)) return OTHER_WORK;
    const limit = `The cgroup's CPU quota of ${quota} ${quota === 1 ? 'core' : 'cores'}`;
    return {
      name: share >= MOST ? limit : `${limit}, with other work,`,
      remedy: 'Raise the quota, or run less else under it.',
      isQuota: true,
    };
  };
}

/** `cleanShare` is given if there is a clean rate. */
export function disturbedRunWarning(
  { name, remedy }: Culprit,
  lost: number,
  cleanShare?: number,
): Warning {
  const instead =
    cleanShare === undefined
      ? remedy
      : `Use the clean rate, from the ${formatPercent(cleanShare)} of the time in which every thread had its core.`;
  return {
    code: 'disturbed',
    message: `${name} took ${formatPercent(lost)} of a core during this run, so its overall rate is not to be trusted. ${instead}`,
  };
}
