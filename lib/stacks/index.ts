export { captureThreads, captureThreadsWhenIdle } from './capture.js';
export { dumpOnCrash, formatCrash, type CrashOptions } from './crash.js';
export { describeThreads, dumpId, type ThreadNote } from './notes.js';
export { dumpOnSignal, type SignalOptions } from './signal.js';
export { callerFrame } from './sites.js';
export * from './text.js';
export { parseTraceback, type Traceback } from './traceback.js';
