// From a position in rewritten code to the line that somebody wrote.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import {
  AnyMap,
  originalPositionFor,
  sourceContentFor,
  type TraceMap,
} from '@jridgewell/trace-mapping';
import { EVAL, INLINE_WORKER, type CallFrame, type Signed } from '../journal.js';
import { unmarked, unmarkedColumn } from '../rewrite/marks.js';

export interface SourceLine {
  function: string;
  file: string;
  line: number;
  source: string;
}

export interface SourceStack {
  /** Without our library's, innermost first. */
  lines: SourceLine[];
  isSilenced: boolean;
  /** It has only our library's lines, so those were kept. */
  isAllOurs: boolean;
}

const SILENCER = /(?:\/\/|\/\*)\s*counterlab-ignore\b/;
const SILENCER_ALONE = new RegExp(`^\\s*${SILENCER.source}`);

const OUR_LIB = path.join(import.meta.dirname, '../..', path.sep);
const isOurs = (file: string): boolean =>
  file.startsWith(OUR_LIB) || /[\\/]node_modules[\\/]counterlab(-lib)?[\\/]/.test(file);

export const isOwnLine = ({ file }: { file: string }): boolean =>
  file !== EVAL && !/[\\/]node_modules[\\/]/.test(file);

const linesOf = (text: string): string[] => text.split(/\r\n|[\n\r\u2028\u2029]/);

function toPath(name: string): string {
  if (/^data:|\/(\[|%5B)eval1(\]|%5D)$/.test(name)) return INLINE_WORKER;
  return name.startsWith('file:') ? fileURLToPath(name) : name;
}

function readOr(file: string, otherwise: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return otherwise;
  }
}

/** With no map that can be read, lines are those of the code that ran. */
function mapOf(file: string, code: string): TraceMap | undefined {
  const link = [...code.matchAll(/^\/\/[#@] sourceMappingURL=(\S+)/gm)].at(-1)?.[1];
  try {
    const base = pathToFileURL(file);
    const url = new URL(link!, base);
    const inline = /^data:.*?base64,(.*)/.exec(link!)?.[1];
    return inline
      ? new AnyMap(Buffer.from(inline, 'base64').toString(), base.href)
      : new AnyMap(readFileSync(url, 'utf8'), url.href);
  } catch {
    return undefined;
  }
}

class SourceScript {
  readonly #file: string;
  readonly #lineOffset: number;
  readonly #lines: string[];
  readonly #map: TraceMap | undefined;
  readonly #originals = new Map<string, string[]>();

  constructor(file: string, stored = file, lineOffset = 0) {
    const code = readOr(stored, '');
    this.#file = file;
    this.#lineOffset = lineOffset;
    this.#lines = linesOf(code);
    this.#map = mapOf(file, code);
  }

  locate(frame: CallFrame): { file: string; line: number; lines: string[] } {
    const line = frame.line - this.#lineOffset;
    const column = unmarkedColumn(this.#lines[line - 1] ?? '', frame.column - 1);
    const found =
      this.#map && line > 0 ? originalPositionFor(this.#map, { line, column }) : undefined;
    const file = found?.source && toPath(found.source);
    // A dependency's sources are of use only if they were installed with it.
    if (!file || (!isOwnLine({ file: this.#file }) && !existsSync(file))) {
      return { file: this.#file, line, lines: this.#lines };
    }
    if (!this.#originals.has(file)) {
      const text = sourceContentFor(this.#map!, found.source!) ?? readOr(file, '');
      this.#originals.set(file, linesOf(text));
    }
    return { file, line: found.line, lines: this.#originals.get(file)! };
  }
}

/** The scripts of one process. */
export class Sources {
  /** By name, and by thread and name, since every `eval` worker has the same name. */
  readonly #stored = new Map<string, { stored: string; lineOffset: number }>();
  readonly #scripts = new Map<string, SourceScript>();

  constructor(journal: Signed[]) {
    for (const entry of journal) {
      if (entry.type !== 'script') continue;
      const file = toPath(entry.name);
      this.#stored.set(file, entry).set(`${entry.thread} ${file}`, entry);
    }
  }

  stackOf({ stack, thread }: { stack: CallFrame[]; thread: number }): SourceStack {
    const theirs = stack.filter(({ file }) => !isOurs(toPath(file)));
    let isSilenced = false;
    const lines = (theirs.length > 0 ? theirs : stack).map((frame) => {
      const { file, line, lines } = this.#script(toPath(frame.file), thread).locate(frame);
      const source = unmarked(lines[line - 1] ?? '').trim();
      isSilenced ||= SILENCER.test(source) || SILENCER_ALONE.test(lines[line - 2] ?? '');
      return { function: frame.name, file, line, source };
    });
    return { lines, isSilenced, isAllOurs: theirs.length === 0 };
  }

  #script(file: string, thread: number): SourceScript {
    const { stored, lineOffset } =
      this.#stored.get(`${thread} ${file}`) ?? this.#stored.get(file) ?? {};
    const key = stored ?? file;
    if (!this.#scripts.has(key)) this.#scripts.set(key, new SourceScript(file, stored, lineOffset));
    return this.#scripts.get(key)!;
  }
}
