import { GCProfiler, type GCProfilerResult } from 'node:v8';
import { sum } from '../../../stats/median.js';

type Collection = GCProfilerResult['statistics'][number];

/** What a minor collection may take on its core: a fixed part, and the copying of what survives. */
const FIXED_MS = 0.5;
const MS_PER_BYTE = 2e-6;

const usedIn = ({ heapSpaceStatistics }: Collection['afterGC'], space: string): number =>
  heapSpaceStatistics.find(({ spaceName }) => spaceName === space)?.spaceUsedSize ?? 0;

/** A pause is timed by the wall clock, so a lost core can make a small one look like a large one. */
export function workMsOf({ gcType, cost, beforeGC, afterGC }: Collection): number {
  const pauseMs = cost / 1000;
  if (gcType !== 'Scavenge') return pauseMs;
  const promoted = Math.max(0, usedIn(afterGC, 'old_space') - usedIn(beforeGC, 'old_space'));
  return Math.min(pauseMs, FIXED_MS + (usedIn(afterGC, 'new_space') + promoted) * MS_PER_BYTE);
}

/** What it returns ends the watch, and gives the ms that the collector worked on this thread. */
export function watchCollections(): () => number {
  const profiler = new GCProfiler();
  profiler.start();
  return () => sum(profiler.stop().statistics.map(workMsOf));
}
