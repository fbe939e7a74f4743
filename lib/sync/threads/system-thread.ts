// A thread's `exit` event reaches only its parent's event loop. On Linux, any thread can ask the kernel.
import { readlinkSync, statSync } from 'node:fs';

const UNKNOWN_THREAD = 0;

let own: number | undefined;

export function ownSystemThread(): number {
  try {
    return (own ??= Number(readlinkSync('/proc/thread-self').split('/').at(-1)) || UNKNOWN_THREAD);
  } catch {
    return (own = UNKNOWN_THREAD);
  }
}

const isListed = (id: number): boolean =>
  statSync(`/proc/self/task/${id}`, { throwIfNoEntry: false }) !== undefined;

/** False when in doubt, as when /proc has gone and no longer lists this thread either. */
export function hasThreadEnded(id: number): boolean {
  try {
    return id !== UNKNOWN_THREAD && !isListed(id) && isListed(ownSystemThread());
  } catch {
    return false;
  }
}
