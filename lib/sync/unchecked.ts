// What `counterlab check` must know of this library. It is asked only when an object is made.
import type { HeldLock } from './threads/this-thread.js';

/** A lock's contention is reported. An `RWLock` orders readers with writers, but not with each other. */
export type ViewRole = 'own' | 'lock' | 'readers' | 'writer';

type MarkUnchecked = (object: object, role: ViewRole | 'ordered') => void;

/** The global under which the check offers that function. */
export const MARKER = Symbol.for('counterlab.unchecked');

const marker = (): MarkUnchecked | undefined =>
  Reflect.get(globalThis, MARKER) as MarkUnchecked | undefined;

/** The check sees `Atomics` and cannot see Wasm, so a step that orders threads must then use those. */
export const isChecked = (): boolean => marker() !== undefined;

/** Marks what is ours: a view's plain accesses are then deliberate. Its atomics still give order. */
export function unchecked<Marked extends object>(object: Marked, role: ViewRole = 'own'): Marked {
  marker()?.(object, role);
  return object;
}

/** Has the check follow the order in which this lock and others are taken. */
export const checkOrderOf = (lock: HeldLock): void => marker()?.(lock, 'ordered');
