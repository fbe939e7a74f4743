// What our own page and commands use to handle a dump's text. It imports nothing from Node.
export { formatDump, formatUnanswered, type SilentProcess } from './print/format.js';
export { groupThreads, summarizeGroup, type ThreadGroup } from './print/group.js';
export { parseDump, parseDumpBatches } from './read/read.js';
export { printable } from './syntax.js';
export { isDumpError, type DumpError, type Frame, type Thread } from './thread.js';
