// What a thread waits for in `counterlab/sync`, which lists it under a global: see its open-waits.ts.
import { dumpId, type ThreadNote } from './notes.js';

export const OPEN_WAITS = 'counterlab.waits';

export interface OpenWait {
  operation: string;
  isBlocking: boolean;
  /** The object's name. */
  on: string;
  holders: number[];
  waitMs: number;
}

export function ownWaits(): OpenWait[] {
  const listed = Reflect.get(globalThis, Symbol.for(OPEN_WAITS)) as Set<() => OpenWait> | undefined;
  return [...(listed ?? [])].map((describe) => describe());
}

/** Tells of the call that blocks the thread, or else of its oldest async call for a lock. */
export function noteOfWaits(waits: OpenWait[]): ThreadNote {
  const wait = waits.find(({ isBlocking }) => isBlocking) ?? waits[0];
  if (!wait) return {};
  const { operation, isBlocking, on, holders, waitMs } = wait;
  const heldBy = holders.map(dumpId).join();
  const labels = { waitingOn: on, ...(heldBy && { heldBy }) };
  return isBlocking ? { state: operation, waitMs, labels } : { labels };
}
