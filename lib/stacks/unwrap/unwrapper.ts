// The stage ahead of the parser. It undoes what log pipelines do to a text of many lines, and gives
// each program's own lines to a reader of their own. What it finds inside a line goes through
// another of its kind, since pipelines wrap each other's output.
import { LineSplitter, type Cursor, type LineSink } from '../read/lines.js';
import { hasPrefix } from '../parse/scan.js';
import { HEADER } from '../syntax.js';
import { encodedDumpsIn } from './encodings.js';
import { FoldedStrings } from './folded-strings.js';
import { unfold, withoutSyslogCodes } from './escapes.js';
import { MarginRouter } from './margin-router.js';
import { findOpening } from './openings.js';
import { RecordRouter } from './record-router.js';
import type { InnerReader, Pause, ProgramReader, LogSource } from './source.js';
import { skipPlainLog } from './skip.js';
import { SplitLines } from './split-lines.js';

const MAX_DEPTH = 6;

export class Unwrapper implements LineSink, LogSource {
  readonly #newReader: () => ProgramReader;
  readonly #depth: number;
  readonly #bare: ProgramReader;
  readonly #splitLines = new SplitLines();
  readonly #records = new RecordRouter(
    () => this.#inner(),
    (lineNumber) => this.noteCut(lineNumber, 'the quote around the dump is never closed'),
  );
  readonly #folded = new FoldedStrings((line, number) => this.#unwrap(line, number));
  readonly #margins: MarginRouter;
  /** No wrapped dump is being followed, so a line that looks like part of a dump is one. */
  #isPlain = true;
  #lastLine = 0;

  constructor(newReader: () => ProgramReader, depth = 0) {
    this.#newReader = newReader;
    this.#depth = depth;
    this.#bare = newReader();
    this.#margins = new MarginRouter(this.#bare, newReader);
  }

  get isOpen(): boolean {
    return !this.#isPlain || this.#bare.isOpen;
  }

  skim(cursor: Cursor): void {
    if (!this.#isPlain) return;
    if (this.#bare.isOpen) this.#bare.skim(cursor);
    else if (!hasPrefix(cursor.text, cursor.at, HEADER)) skipPlainLog(cursor);
  }

  line(text: string, start: number, end: number, lineNumber: number): void {
    if (this.#isPlain && this.#bare.offer(text, start, end, lineNumber)) return;
    const line = this.#splitLines.join(text.slice(start, end));
    this.#lastLine = lineNumber;
    if (line !== undefined) this.#folded.take(line, lineNumber);
    this.#isPlain = !(
      this.#splitLines.isOpen ||
      this.#folded.isOpen ||
      this.#records.isOpen ||
      this.#margins.isOpen
    );
  }

  noteCut(lineNumber: number, cause: string): void {
    this.#bare.noteCut(lineNumber, cause);
  }

  pause(pause: Pause): void {
    for (const source of [this.#margins, this.#bare, this.#records]) source.pause(pause);
  }

  end(): void {
    this.#folded.flush();
    for (const line of this.#splitLines.flush()) this.#unwrap(line, this.#lastLine);
    for (const source of [this.#margins, this.#bare, this.#records]) source.end();
  }

  #unwrap(line: string, number: number): void {
    const text = withoutSyslogCodes(line);
    const opening = findOpening(text);
    if (this.#depth < MAX_DEPTH) {
      const encoded = opening ? undefined : encodedDumpsIn(text);
      if (!encoded && this.#records.take(text, opening, number)) return;
      const unfolded = opening ? unfold(text, opening) : encoded;
      if (unfolded) {
        const inner = this.#inner();
        inner.write(unfolded, number);
        return inner.end();
      }
    }
    this.#margins.route({ text, opening, number });
  }

  #inner(): InnerReader {
    const unwrapper = new Unwrapper(this.#newReader, this.#depth + 1);
    const lines = new LineSplitter(unwrapper);
    return {
      get isOpen() {
        return lines.isMidLine || unwrapper.isOpen;
      },
      write: (text, lineNumber) => lines.write(text, lineNumber),
      pause: (pause) => unwrapper.pause(pause),
      end() {
        lines.end();
        unwrapper.end();
      },
    };
  }
}
