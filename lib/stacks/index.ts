export { captureThreads, captureThreadsWhenIdle } from './capture/capture.js';
export { dumpOnCrash, formatCrash, type CrashOptions } from './capture/crash.js';
export { describeThreads, dumpId, type ThreadNote } from './capture/notes.js';
export { dumpOnSignal, type SignalOptions } from './capture/signal/signal.js';
export { callerFrame } from './capture/sites.js';
export * from './text.js';
export { parseTraceback, type Traceback } from './capture/traceback.js';
