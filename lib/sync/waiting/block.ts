import { thisThread, type Wait } from '../threads/this-thread.js';
import { now } from './clock.js';
import { checkTimeout, timedOut } from './options.js';
import { waitArguments, type Protocol } from './protocol.js';

/** Runs a protocol to its end, with this thread asleep whenever it yields. */
export function block<T>(protocol: Protocol<T>, wait: Wait): T {
  const deadline = checkTimeout(wait.timeoutMs) === Infinity ? Infinity : now() + wait.timeoutMs;
  let step = protocol.next();
  if (step.done) return step.value;
  thisThread.watcher?.blocked(wait);
  try {
    while (!step.done) {
      const leftMs = deadline === Infinity ? Infinity : deadline - now();
      step =
        leftMs > 0
          ? protocol.next(Atomics.wait(...waitArguments(step.value, leftMs)))
          : protocol.throw(timedOut(wait));
    }
    return step.value;
  } finally {
    thisThread.watcher?.resumed();
  }
}
