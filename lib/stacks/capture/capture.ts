import { threadId } from 'node:worker_threads';
import { describedThread, dumpId } from './notes.js';
import { sampleWorkers, stateAt } from './report.js';
import { currentSites, MAX_FRAMES, toFrames, type Boundary } from './sites.js';
import type { Site } from './source-map.js';
import { noteOfWaits, ownWaits } from './waits.js';
import type { Thread } from '../thread.js';

/**
 * The stack of the calling thread and of every worker below it, running or not: call it on the
 * main thread to see them all. It blocks while any worker is inside a native call, such as
 * `execSync`. A worker that has not begun to run, or has stopped, is left out.
 */
export function captureThreads(options: { system?: boolean } = {}): Thread[] {
  return captureOutside(captureThreads, options.system ?? false);
}

/** Captures on a turn of the event loop of its own, so that the caller shows as idle and not as taking a dump. */
export function captureThreadsWhenIdle(): Promise<Thread[]> {
  return new Promise((resolve) => {
    const capture = (): void => resolve(captureOutside(capture, false));
    setImmediate(capture);
  });
}

/** With none of the program's frames, the event loop made the call. */
const hasProgramFrame = (sites: Site[]): boolean => toFrames(sites, false).length > 0;

export const isInsideProgram = (boundary: Boundary): boolean =>
  hasProgramFrame(currentSites(boundary, MAX_FRAMES));

/** Captures as if from the caller of `boundary`, so that a dump does not show its own making. */
export function captureOutside(boundary: Boundary, system: boolean): Thread[] {
  const sites = currentSites(boundary, MAX_FRAMES + 2);
  const state = hasProgramFrame(sites) ? stateAt(sites) : 'idle';
  const self = {
    ...describedThread(threadId, state, noteOfWaits(ownWaits())),
    frames: toFrames(sites.slice(0, MAX_FRAMES), system),
    elided: sites.length > MAX_FRAMES,
  };
  const workers = sampleWorkers().map((sample) => {
    const thread = describedThread(sample.threadId, sample.state, noteOfWaits(sample.waits));
    if (thread.createdBy) thread.createdBy.id ??= dumpId(sample.parentId);
    return { ...thread, frames: toFrames(sample.sites, system), elided: sample.elided };
  });
  return [self, ...workers];
}
