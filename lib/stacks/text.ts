// The half of the library that only handles text. It imports nothing from Node, for browsers.
export { formatDump, formatUnanswered, type SilentProcess } from './print/format.js';
export { groupThreads, summarizeGroup, type ThreadGroup } from './print/group.js';
export {
  parseDump,
  parseDumpBatches,
  parseDumpStream,
  type Dump,
  type StreamOptions,
} from './read/read.js';
export { printable } from './syntax.js';
export {
  emptyThread,
  isDumpError,
  type Creator,
  type DumpError,
  type DumpItem,
  type Frame,
  type Thread,
} from './thread.js';
