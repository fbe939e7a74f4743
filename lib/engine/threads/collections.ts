import { PerformanceObserver } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sum } from '../../stats/median.js';

/** What it returns ends the watch, and gives the ms for which the collector stopped this thread. */
export function watchCollections(): () => Promise<number> {
  const pauses: { duration: number }[] = [];
  const observer = new PerformanceObserver((list) => pauses.push(...list.getEntries()));
  observer.observe({ entryTypes: ['gc'] });
  return async () => {
    // Node tells of a collection on the next turn of its loop.
    await nextTurn();
    pauses.push(...observer.takeRecords());
    observer.disconnect();
    return sum(pauses.map(({ duration }) => duration));
  };
}
