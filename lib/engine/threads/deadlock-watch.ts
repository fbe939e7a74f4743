import { dumpId } from '../../stacks/capture/notes.js';
import { captureThreads, formatDump } from '../../stacks/index.js';
import type { SharedMemory } from '../../sync/index.js';
import { JobFailure } from '../../result/failure.js';
import { waitOf } from './describe.js';
import type { PoolThread } from './pool-thread.js';

const LOOK_EVERY_MS = 250;

/** Counting looks, not time, keeps a paused process from being taken for a deadlocked one. */
const UNCHANGED_LOOKS = 4;

function describeDeadlock(threads: PoolThread[], memory: SharedMemory): JobFailure {
  const waits = threads.map((thread) => {
    const wait = waitOf(thread, memory);
    return `thread ${dumpId(thread.id)} waits for the ${wait?.on}${wait?.heldBy ? `, held by thread ${wait.heldBy}` : ''}`;
  });
  const ids = threads.map(({ id }) => dumpId(id));
  const dump = formatDump(captureThreads().filter(({ id }) => ids.includes(id)));
  return new JobFailure({
    code: 'deadlock',
    message: `every thread is blocked: ${waits.join('; ')}`,
    dump,
  });
}

/** Reports when every unfinished thread has stayed in one wait with no time-out for a second. */
export function watchForDeadlock(
  team: PoolThread[],
  memory: SharedMemory,
  report: (failure: JobFailure) => void,
): () => void {
  let last = '';
  let unchanged = 0;
  const timer = setInterval(() => {
    const unfinished = team.filter(({ assignment }) => assignment);
    const waits = unfinished.map((thread) => waitOf(thread, memory)?.blocked);
    const areAllBlocked = waits.length > 0 && waits.every((wait) => wait && !wait.isTimed);
    const seen = areAllBlocked ? waits.map((wait) => wait!.since).join() : '';
    unchanged = seen !== '' && seen === last ? unchanged + 1 : 0;
    last = seen;
    if (unchanged === UNCHANGED_LOOKS) report(describeDeadlock(unfinished, memory));
  }, LOOK_EVERY_MS);
  return () => clearInterval(timer);
}
