import { dumpId, type ThreadNote } from '../../stacks/capture/notes.js';
import { Mutex, type SharedMemory } from '../../sync/index.js';
import { now } from '../machine/clock.js';
import type { Blocked } from './control.js';
import type { PoolThread } from './pool-thread.js';

export interface WaitNote {
  blocked: Blocked;
  /** Such as "Mutex at byte 512". */
  on: string;
  /** The holder's id in a dump, where the lock records one. */
  heldBy: number | undefined;
}

export function waitOf({ assignment }: PoolThread, memory: SharedMemory): WaitNote | undefined {
  const blocked = assignment?.control.blockOf(assignment.order.thread);
  if (!blocked) return undefined;
  const { operation, byteOffset } = blocked;
  const type = operation.split('.')[0]!;
  if (byteOffset === undefined) return { blocked, on: type, heldBy: undefined };
  const holder = type === 'Mutex' ? new Mutex({ memory, byteOffset }).holder : undefined;
  return {
    blocked,
    on: `${type} at byte ${byteOffset}`,
    heldBy: holder ? dumpId(holder) : undefined,
  };
}

/** What a thread dump says of a pool thread, beyond its stack. */
export function noteOn(thread: PoolThread, memory: SharedMemory): ThreadNote {
  const { assignment, createdBy } = thread;
  const locked = thread.canPin && thread.cpu !== undefined;
  const labels: Record<string, string> = {
    ...assignment?.labels,
    ...(locked && { cpu: String(thread.cpu) }),
  };
  if (!assignment)
    return { state: 'idle', waitMs: now() - thread.idleSince, locked, createdBy, labels };
  const wait = waitOf(thread, memory);
  if (!wait) return { locked, createdBy, labels };
  labels.waitingOn = wait.on;
  if (wait.heldBy) labels.heldBy = String(wait.heldBy);
  return {
    state: wait.blocked.operation,
    waitMs: now() - wait.blocked.since,
    locked,
    createdBy,
    labels,
  };
}
