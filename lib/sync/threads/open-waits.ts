// This thread's waits, where a dump finds them: see stacks/capture/waits.ts.
import { nameOf } from '../memory.js';
import { now } from '../waiting/clock.js';
import type { HeldLock, WaitFor } from './this-thread.js';

/** A global, since the dump's code is run in this thread from outside, and cannot import anything. */
const OPEN_WAITS = Symbol.for('counterlab.waits');

// Another copy of this library may have made it.
Reflect.defineProperty(globalThis, OPEN_WAITS, { value: new Set() });
const openWaits = Reflect.get(globalThis, OPEN_WAITS) as Set<() => object>;

export const waitForLock = (lock: HeldLock, verb: string): WaitFor => ({
  operation: `${lock.handle.kind}.${verb}`,
  on: lock.handle,
  lock,
});

/** Shows a wait in dumps, until the returned function is called. */
export function showWait({ operation, on, lock }: WaitFor, isBlocking: boolean): () => void {
  const since = now();
  const describe = (): object => ({
    operation,
    isBlocking,
    on: nameOf(on),
    holders: lock?.holders ?? [],
    waitMs: now() - since,
  });
  openWaits.add(describe);
  return () => void openWaits.delete(describe);
}
