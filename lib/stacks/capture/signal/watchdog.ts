// The main thread's side of the thread that hears a signal for it.
import { randomUUID } from 'node:crypto';
import { isMainThread, Worker } from 'node:worker_threads';
import { unlistedThreads } from '../report.js';
import { WATCHDOG_SOURCE } from './watchdog-source.js';

export interface WatchdogOrders {
  signal: NodeJS.Signals;
  /** The registered symbol under which the main thread keeps the function to interrupt it with. */
  hook: string;
  /** One word: how many signals the main thread has begun to answer. */
  answered: Int32Array;
  mayUseStderr: boolean;
}

export interface Watchdog {
  noteHeard(signalCount: number): void;
  noteAnswered(signalCount: number): void;
  stop(): void;
}

/**
 * `onStuck` runs on this thread, on top of whatever keeps it from hearing its nth signal.
 * It is called again until it answers.
 */
export function startWatchdog(
  signal: NodeJS.Signals,
  onStuck: (signalCount: number, isLastTry: boolean) => void,
  mayUseStderr: boolean,
): Watchdog | undefined {
  if (!isMainThread) return undefined;
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const hook = `counterlab stacks ${randomUUID()}`;
  const worker = spawn({ signal, hook, answered, mayUseStderr });
  if (!worker) return undefined;
  unlistedThreads.add(worker.threadId);
  Object.defineProperty(globalThis, Symbol.for(hook), { value: onStuck, configurable: true });
  return {
    noteHeard: (signalCount) => worker.postMessage(signalCount),
    noteAnswered: (signalCount) => void Atomics.store(answered, 0, signalCount),
    stop() {
      Reflect.deleteProperty(globalThis, Symbol.for(hook));
      worker.postMessage('stop');
    },
  };
}

function spawn(orders: WatchdogOrders): Worker | undefined {
  const warn = (error: unknown): undefined =>
    void process.emitWarning(
      `${orders.signal} will print no dump while the main thread is stuck: ${String(error)}`,
    );
  try {
    // With none of the program's flags or NODE_OPTIONS, so that nothing is preloaded into it.
    const worker = new Worker(WATCHDOG_SOURCE, {
      eval: true,
      workerData: orders,
      execArgv: [],
      env: {},
    });
    worker.on('error', warn).unref();
    return worker;
  } catch (error) {
    return warn(error);
  }
}
