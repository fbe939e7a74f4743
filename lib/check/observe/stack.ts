import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { EVAL, type CallFrame } from '../journal.js';

const OURS = pathToFileURL(path.dirname(import.meta.dirname)).href;
/** Ours and the library's come on top of the program's. */
const MOST_FRAMES = 24;

const fileOf = (call: NodeJS.CallSite): string | null =>
  call.isEval() ? EVAL : call.getFileName();

/** The calls that led here, without the check's own. */
function callers(): NodeJS.CallSite[] {
  const saved = {
    stackTraceLimit: Error.stackTraceLimit,
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace'),
  };
  Error.stackTraceLimit = MOST_FRAMES;
  Error.prepareStackTrace = (_, calls) => calls;
  const calls = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, saved);
  return calls.filter((call) => fileOf(call)?.startsWith(OURS) === false);
}

const isNodes = (call: NodeJS.CallSite): boolean => /^node:|\]-wrapper$/.test(fileOf(call)!);

export const isCalledByNode = (): boolean => callers().slice(0, 1).some(isNodes);

export const captureStack = (): CallFrame[] =>
  callers()
    .filter((call) => !isNodes(call))
    .map((call) => ({
      name: call.getFunctionName() ?? '',
      file: fileOf(call)!,
      line: call.getLineNumber()!,
      column: call.getColumnNumber()!,
    }));
