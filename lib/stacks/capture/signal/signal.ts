import { formatDump } from '../../print/format.js';
import { captureOutside, isInsideProgram } from '../capture.js';
import type { Boundary } from '../sites.js';
import { writeToStderr } from '../stderr.js';
import { startWatchdog } from './watchdog.js';

export interface SignalOptions {
  /** Default: SIGQUIT. */
  signal?: NodeJS.Signals;
  /**
   * Gets each dump in one call. Default: standard error. If the main thread is stuck, it is called
   * in the middle of the stuck code, and must write before it returns.
   */
  write?: (dump: string) => void;
  system?: boolean;
}

/**
 * Prints every thread's stack on a signal and carries on, until the returned function is called.
 * A thread of its own hears the signal too, and interrupts a main thread that spins or waits.
 */
export function dumpOnSignal(options: SignalOptions = {}): () => void {
  const { signal = 'SIGQUIT', write = writeToStderr, system = false } = options;
  let heard = 0;
  let answered = 0;

  /** The event loop and the watchdog each tell of every signal, and the first of them is answered. */
  const answer = (signalCount: number, boundary: Boundary, isBlocked = false) => {
    if (answered >= signalCount) return;
    answered = signalCount;
    watchdog?.noteAnswered(answered);
    const threads = captureOutside(boundary, system);
    const main = threads[0]!;
    if (isBlocked) main.labels!.eventLoop = 'blocked';
    if (isBlocked && main.state === 'idle') main.state = 'running';
    write(`${signal}: threads of process ${process.pid}\n\n${formatDump(threads)}\n`);
  };
  const onSignal = (): void => {
    watchdog?.noteHeard(heard + 1);
    answer(++heard, onSignal);
  };
  const onStuck = (signalCount: number, isLastTry: boolean): void => {
    if (isLastTry || isInsideProgram(onStuck)) answer(signalCount, onStuck, true);
  };

  process.on(signal, onSignal);
  const watchdog = startWatchdog(signal, onStuck, options.write === undefined);
  return () => {
    process.off(signal, onSignal);
    watchdog?.stop();
  };
}
