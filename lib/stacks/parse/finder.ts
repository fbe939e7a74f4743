import { explainBadHeader, parseHeader, parseLabels } from './header.js';
import type { LineSink } from './lines.js';
import { RecordReader } from './record.js';
import { dropBlanks, skipBlanks } from './scan.js';
import { HEADER, LABELS } from '../syntax.js';
import type { DumpItem } from '../thread.js';

/** Finds the records among the lines that one program wrote. */
export class RecordFinder implements LineSink {
  readonly #items: DumpItem[];
  #record: RecordReader | undefined;
  /** What stood before the open record's header, such as a timestamp. */
  #prefix = '';
  #labels: Record<string, string> | undefined;

  constructor(items: DumpItem[]) {
    this.#items = items;
  }

  get isInRecord(): boolean {
    return this.#record !== undefined;
  }

  line(text: string, lineStart: number, lineEnd: number, lineNumber: number): void {
    const end = dropBlanks(text, lineStart, lineEnd);
    const afterPrefix = this.#prefix === '' ? lineStart : this.#skipPrefix(text, lineStart, end);
    const start = skipBlanks(text, afterPrefix, end);
    if (start >= end) return this.end();

    const record = this.#record;
    if (!record?.read(text, start, end, lineNumber)) {
      const line = text.slice(lineStart, end);
      if (this.#readOpening(line, start - lineStart, lineNumber)) return;
      record?.skip(text.slice(start, end), lineNumber);
    }
    if (record?.isOver) this.end();
  }

  /** Closes the open record, if there is one. */
  end(): void {
    this.#record?.finish(this.#items);
    this.#record = this.#labels = undefined;
    this.#prefix = '';
  }

  /** Takes a line of labels or a header, either of which also ends the record before it. */
  #readOpening(line: string, textStart: number, lineNumber: number): boolean {
    const labelsAt = line.endsWith('}') ? line.indexOf(LABELS) : -1;
    if (labelsAt >= 0) {
      this.end();
      this.#labels = parseLabels(line.slice(labelsAt + LABELS.length));
      return true;
    }
    const labels = this.#labels;
    this.#labels = undefined;
    const headerAt = line.indexOf(HEADER);
    if (headerAt < 0) return false;

    const header = line.slice(headerAt);
    const thread = parseHeader(header);
    if (thread) {
      this.end();
      if (labels) thread.labels = labels;
      this.#record = new RecordReader(thread, lineNumber);
      this.#prefix = line.slice(0, dropBlanks(line, 0, headerAt));
      return true;
    }
    const message = headerAt === textStart ? explainBadHeader(header) : undefined;
    if (message === undefined) return false;
    this.end();
    this.#items.push({ line: lineNumber, message });
    return true;
  }

  /** Skips a prefix like the header's: the same but for its digits, as the clock moves on. */
  #skipPrefix(text: string, start: number, end: number): number {
    const prefix = this.#prefix;
    let matches = end - start >= prefix.length;
    for (let at = 0; matches && at < prefix.length; at++) {
      const wanted = prefix.charCodeAt(at);
      const found = text.charCodeAt(start + at);
      matches = wanted === found || (isDigit(wanted) && isDigit(found));
    }
    if (matches) return start + prefix.length;
    // A logger that is handed a whole dump marks only its first line.
    if (this.#record?.isEmpty) this.#prefix = '';
    return start;
  }
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}
