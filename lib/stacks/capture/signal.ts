import { captureOutside } from './capture.js';
import { formatDump } from '../print/format.js';
import { writeToStderr } from './stderr.js';

export interface SignalOptions {
  /** Default: SIGQUIT. */
  signal?: NodeJS.Signals;
  /** Gets each dump in one call. Default: standard error. */
  write?: (dump: string) => void;
  system?: boolean;
}

/** Prints every thread's stack on a signal and carries on, until the returned function is called. */
export function dumpOnSignal(options: SignalOptions = {}): () => void {
  const { signal = 'SIGQUIT', write = writeToStderr, system = false } = options;
  const dump = () => {
    const threads = captureOutside(dump, system);
    write(`${signal}: threads of process ${process.pid}\n\n${formatDump(threads)}\n`);
  };
  process.on(signal, dump);
  return () => void process.off(signal, dump);
}
