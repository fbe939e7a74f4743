export { captureThreads, captureThreadsWhenIdle } from './capture/capture.js';
export { dumpOnCrash, formatCrash, type CrashOptions } from './capture/crash.js';
export { describeThreads, type ThreadNote } from './capture/notes.js';
export { dumpOnSignal, type SignalOptions } from './capture/signal/signal.js';
export { parseTraceback, type Traceback } from './capture/traceback.js';
export { formatDump } from './print/format.js';
export { groupThreads, type ThreadGroup } from './print/group.js';
export {
  parseDump,
  parseDumpBatches,
  parseDumpStream,
  type Dump,
  type StreamOptions,
} from './read/read.js';
export {
  isDumpError,
  type Creator,
  type DumpError,
  type DumpItem,
  type Frame,
  type Thread,
} from './thread.js';
