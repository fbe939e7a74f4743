// Hears each signal that the main thread does, and interrupts that thread if it gives no answer.
import { parentPort, workerData } from 'node:worker_threads';
import { asInterrupt, newSession } from '../inspector.js';
import { writeToStderr } from '../stderr.js';
import type { WatchdogOrders } from './watchdog.js';
import { listenInWorker } from './worker-signal.js';

/** An event loop that still turns answers sooner. */
const GRACE_MS = 250;
/** In a loop of promises, 19 interrupts in 20 land between two of them, where there is no stack. */
const RETRY_FOR_MS = 700;
/** An interrupt is taken at once, except inside a native call. */
const INTERRUPT_MS = 1000;

const { signal, hook, answered, mayUseStderr } = workerData as WatchdogOrders;
const isAnswered = (signalCount: number): boolean => Atomics.load(answered, 0) >= signalCount;

function interrupt(signalCount: number): void {
  if (isAnswered(signalCount)) return;
  const session = newSession();
  session.connectToMainThread();
  const deadline = performance.now() + RETRY_FOR_MS;
  const ask = (isLastTry: boolean): void => {
    const call = asInterrupt(`globalThis[Symbol.for('${hook}')]?.(${signalCount}, ${isLastTry})`);
    session.post('Runtime.evaluate', call, () => {
      if (isLastTry || isAnswered(signalCount)) session.disconnect();
      else setImmediate(ask, performance.now() > deadline);
    });
  };
  ask(false);
  setTimeout(() => {
    if (isAnswered(signalCount) || !mayUseStderr) return;
    writeToStderr(
      `${signal}: the main thread of process ${process.pid} cannot be interrupted, as inside a native call. Its dump follows when it can\n`,
    );
  }, INTERRUPT_MS);
}

let heard = 0;
const stopListening = listenInWorker(signal, () => void setTimeout(interrupt, GRACE_MS, ++heard));

parentPort!.on('message', (message: number | 'stop') => {
  if (message === 'stop') {
    stopListening();
    parentPort!.close();
  } else {
    // Catches up on signals from before this thread listened. Any other has arrived by then.
    setTimeout(() => (heard = Math.max(heard, message)), GRACE_MS);
  }
});
