// Wraps the calls that take one of our library's locks.
import type { HeldLock } from '../../sync/threads/this-thread.js';
import type { Patience } from '../../sync/waiting/options.js';
import { Hold, noteAsked, noteReadEnded, noteTaken, noteTakenAsync } from '../observe/holds.js';
import { wrapFunction } from './wrap.js';

const VERBS = { lock: 'tryLock', readLock: 'tryReadLock', writeLock: 'tryWriteLock' };

/** One that cannot wait cannot deadlock. */
const mayWait = (patience: Patience | undefined): boolean =>
  (typeof patience === 'object' ? patience?.timeoutMs : patience) !== 0;

/** True inside a call, whose own tries are not the program's. */
let isInside = false;

function inside(call: () => unknown): unknown {
  isInside = true;
  try {
    return call();
  } finally {
    isInside = false;
  }
}

export function wrapLock(lock: HeldLock): void {
  wrapFunction(lock, 'readUnlock', (native) => () => {
    native.call(lock);
    noteReadEnded(lock);
  });
  for (const [verb, tryVerb] of Object.entries(VERBS)) {
    const ask = (patience: Patience | undefined, isAsync: boolean): Hold => {
      const hold = new Hold(lock, verb === 'readLock');
      if (mayWait(patience)) noteAsked(hold, isAsync);
      return hold;
    };
    wrapFunction(lock, verb, (native) => (timeoutMs?: number) => {
      const hold = ask(timeoutMs, false);
      inside(() => native.call(lock, timeoutMs));
      noteTaken(hold);
    });
    wrapFunction(lock, `${verb}Async`, (native) => (patience?: Patience) => {
      const hold = ask(patience, true);
      return noteTakenAsync(hold, inside(() => native.call(lock, patience)) as Promise<void>);
    });
    wrapFunction(lock, tryVerb, (native) => () => {
      const isTaken = native.call(lock);
      if (isTaken && !isInside) noteTaken(new Hold(lock, verb === 'readLock'));
      return isTaken;
    });
  }
}
