import { showWait } from '../threads/open-waits.js';
import { thisThread, type WaitFor } from '../threads/this-thread.js';
import { now } from './clock.js';
import { checkTimeout, timedOut } from './options.js';
import { waitArguments, type Protocol } from './protocol.js';

/** Runs a protocol to its end, with this thread asleep whenever it yields. */
export function block<T>(protocol: Protocol<T>, wait: WaitFor, timeoutMs: number): T {
  const deadline = checkTimeout(timeoutMs) === Infinity ? Infinity : now() + timeoutMs;
  let step = protocol.next();
  if (step.done) return step.value;
  thisThread.watcher?.blocked({ ...wait, timeoutMs });
  const hide = showWait(wait, true);
  try {
    while (!step.done) {
      const leftMs = deadline === Infinity ? Infinity : deadline - now();
      step =
        leftMs > 0
          ? protocol.next(Atomics.wait(...waitArguments(step.value, leftMs)))
          : protocol.throw(timedOut(wait.operation, timeoutMs));
    }
    return step.value;
  } finally {
    hide();
    thisThread.watcher?.resumed();
  }
}
