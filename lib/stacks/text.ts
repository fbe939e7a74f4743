// What our own page and commands use to print a dump. It imports nothing from Node.
export { formatDump, formatUnanswered, type SilentProcess } from './print/format.js';
export { groupThreads, summarizeGroup, type ThreadGroup } from './print/group.js';
export { printable } from './syntax.js';
export { isDumpError, type DumpError, type Frame, type Thread } from './thread.js';
