import { toPath, toSourceFrame, type Site } from './source-map.js';
import { UNKNOWN_FILE } from '../syntax.js';
import { INTERRUPT } from './inspector.js';
import type { Frame } from '../thread.js';

/** Frames from this function's call inward are left out of a stack. */
export type Boundary = (...parameters: never[]) => unknown;

/** Of one thread's stack. */
export const MAX_FRAMES = 100;

const ANONYMOUS = '<anonymous>';
const NATIVE = '<native>';

/** The function that calls this one, for `createdBy`; with `skip`, that many callers further out. */
export function callerFrame(skip = 0): Frame {
  const site = currentSites(callerFrame, skip + 1)[skip];
  return site ? toSourceFrame(site) : { func: ANONYMOUS, file: UNKNOWN_FILE, line: 0 };
}

/** This thread's stack, whatever the program has done to the format and depth of `error.stack`. */
export function currentSites(boundary: Boundary, limit: number): Site[] {
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = limit;
    Error.prepareStackTrace = (_, callSites) => callSites;
    const holder: { stack: { toString(): string }[] } = { stack: [] };
    Error.captureStackTrace(holder, boundary);
    return parseSites(holder.stack.map((callSite) => `at ${callSite.toString()}`));
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Reads V8's `at name (place)` and `at place` lines, and ignores any others. */
export function parseSites(lines: string[]): Site[] {
  return lines.flatMap((line) => {
    const text = /^\s*at (?:async )?(.*)$/.exec(line)?.[1];
    if (text === undefined || text.includes(INTERRUPT)) return [];
    const open = text.endsWith(')') ? text.indexOf(' (') : -1;
    if (open < 0) return { func: ANONYMOUS, ...parsePlace(text) };
    const func = text.slice(0, open).replace(/ \[as .*\]$/, '');
    return { func: func || ANONYMOUS, ...parsePlace(text.slice(open + 2, -1)) };
  });
}

function parsePlace(place: string): Omit<Site, 'func'> {
  const wasmModule = /^wasm:\/\/([^:]+)/.exec(place)?.[1];
  if (wasmModule) return { file: wasmModule, line: 1, column: 1 };
  const [, location, line, column] = /^(.*):(\d+):(\d+)$/.exec(place) ?? [];
  if (location === undefined) return { file: NATIVE, line: 0, column: 0 };
  // A `data:` URL is the program's whole text, which may hold anything.
  const isInline = location.startsWith('data:') || location.startsWith('eval at ');
  const file = isInline ? '<eval>' : toPath(location) || ANONYMOUS;
  return { file, line: Number(line), column: Number(column) };
}

/** Source frames; Node's own and V8's built-in functions are kept only with `system`. */
export function toFrames(sites: Site[], system: boolean): Frame[] {
  const isOwn = ({ file }: Site) => !file.startsWith('node:') && file !== NATIVE;
  return (system ? sites : sites.filter(isOwn)).map(toSourceFrame);
}
