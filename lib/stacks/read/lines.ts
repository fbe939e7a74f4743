import { mentionsOpening } from '../unwrap/openings.js';

/** Of a line that holds no dump so far, only the end is kept, so that an endless one takes no more memory. */
const MAX_PLAIN_LENGTH = 1 << 20;
const KEPT_END_LENGTH = 1 << 16;
/** One line may hold a whole dump, with its line ends escaped. */
export const MAX_LINE_LENGTH = 64 << 20;

/** The start of a line in a piece of text. */
export interface Cursor {
  readonly text: string;
  at: number;
  /** Of the line before. */
  lineNumber: number;
  /** What a line adds to that: 0 where many lines were one line of the input. */
  step: number;
}

export interface LineSink {
  /** Takes a line as a range of a larger text, which saves making a string of it. */
  line(text: string, start: number, end: number, lineNumber: number): void;
  /** May take any number of whole lines at once, by moving the cursor past them. */
  skim(cursor: Cursor): void;
  /** The line just given had lost its end. */
  noteCut(lineNumber: number, cause: string): void;
}

/** CRLF, CRLF that was converted twice, and a lone CR. */
const CARRIAGE_RETURN_ENDING = /\r\r?\n|\r/g;

// eslint-disable-next-line no-control-regex
const TERMINAL_CODE = /\x1b\[[\d;?]*[A-Za-z]/g;

export const cleaned = (line: string): string =>
  line.replace(TERMINAL_CODE, '').replaceAll('\u00a0', ' ');

/** Cuts text into lines, and removes what terminals and web pages add to them. */
export class LineSplitter {
  readonly #sink: LineSink;
  #cursor: Cursor = { text: '', at: 0, lineNumber: 0, step: 1 };
  #unfinished = '';
  #holdsDump = false;
  #isCut = false;
  #heldReturns = '';

  constructor(sink: LineSink) {
    this.#sink = sink;
  }

  get isMidLine(): boolean {
    return this.#unfinished !== '';
  }

  /** With `lineNumber`, all of the piece came from that line of the input. */
  write(piece: string, lineNumber?: number): void {
    const text = this.#withLineFeeds(piece);
    const cursor = (this.#cursor = {
      text,
      at: this.isMidLine ? text.indexOf('\n') + 1 : 0,
      lineNumber: lineNumber ?? this.#cursor.lineNumber,
      step: lineNumber === undefined ? 1 : 0,
    });
    if (cursor.at > 0) {
      this.#keep(text.slice(0, cursor.at - 1));
      this.#finishLine();
    }
    const isClean = !text.includes('\x1b') && !text.includes('\u00a0');
    for (;;) {
      if (isClean) this.#sink.skim(cursor);
      const end = text.indexOf('\n', cursor.at);
      if (end < 0) break;
      if (isClean) this.#sink.line(text, cursor.at, end, (cursor.lineNumber += cursor.step));
      else this.#passCleaned(text.slice(cursor.at, end));
      cursor.at = end + 1;
    }
    this.#keep(text.slice(cursor.at));
  }

  end(): void {
    if (this.isMidLine) this.#finishLine();
  }

  #withLineFeeds(piece: string): string {
    const text = this.#heldReturns + piece;
    if (!text.includes('\r')) return text;
    // Trailing CRs wait for the next piece, which may begin with their LF.
    this.#heldReturns = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    const settled = text.slice(0, text.length - this.#heldReturns.length);
    return settled.replace(CARRIAGE_RETURN_ENDING, '\n');
  }

  #keep(text: string): void {
    const room = MAX_LINE_LENGTH - this.#unfinished.length;
    this.#isCut ||= text.length > room;
    this.#unfinished += text.slice(0, room);
    if (this.#holdsDump || this.#unfinished.length <= MAX_PLAIN_LENGTH) return;
    this.#holdsDump = mentionsOpening(this.#unfinished);
    if (!this.#holdsDump) this.#unfinished = this.#unfinished.slice(-KEPT_END_LENGTH);
  }

  #finishLine(): void {
    this.#passCleaned(this.#unfinished);
    if (this.#isCut)
      this.#sink.noteCut(
        this.#cursor.lineNumber,
        `the line is longer than ${MAX_LINE_LENGTH >> 20} MiB`,
      );
    this.#unfinished = '';
    this.#holdsDump = this.#isCut = false;
  }

  #passCleaned(raw: string): void {
    const line = cleaned(raw);
    this.#sink.line(line, 0, line.length, (this.#cursor.lineNumber += this.#cursor.step));
  }
}
