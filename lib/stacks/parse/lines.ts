/** Longer lines are cut here, so that an endless one takes no more memory. */
const MAX_LINE_LENGTH = 64 * 1024;

/** Takes lines as ranges of a larger text, which saves making a string of each. */
export interface LineSink {
  line(text: string, start: number, end: number, lineNumber: number): void;
}

/** CRLF, CRLF that was converted twice, and a lone CR. */
const CARRIAGE_RETURN_ENDING = /\r\r?\n|\r/g;

// eslint-disable-next-line no-control-regex
const COLOUR_CODE = /\x1b\[[\d;]*m/g;

/** Cuts text into lines, and removes what terminals and web pages add to them. */
export class LineSplitter {
  readonly #sink: LineSink;
  #unfinished = '';
  #heldReturns = '';
  #lineNumber = 0;

  constructor(sink: LineSink) {
    this.#sink = sink;
  }

  write(piece: string): void {
    const text = this.#withLineFeeds(piece);
    let start = 0;
    let end = text.indexOf('\n');
    if (end >= 0 && this.#unfinished !== '') {
      this.#keep(text, 0, end);
      this.#finishLine();
      start = end + 1;
      end = text.indexOf('\n', start);
    }
    const isClean = !text.includes('\x1b') && !text.includes('\u00a0');
    while (end >= 0) {
      const cut = Math.min(end, start + MAX_LINE_LENGTH);
      if (isClean) this.#sink.line(text, start, cut, ++this.#lineNumber);
      else this.#passCleaned(text.slice(start, cut));
      start = end + 1;
      end = text.indexOf('\n', start);
    }
    this.#keep(text, start, text.length);
  }

  end(): void {
    if (this.#unfinished !== '') this.#finishLine();
  }

  #withLineFeeds(piece: string): string {
    const text = this.#heldReturns + piece;
    if (!text.includes('\r')) return text;
    // Trailing CRs wait for the next piece, which may begin with their LF.
    this.#heldReturns = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    const settled = text.slice(0, text.length - this.#heldReturns.length);
    return settled.replace(CARRIAGE_RETURN_ENDING, '\n');
  }

  #keep(text: string, start: number, end: number): void {
    const room = MAX_LINE_LENGTH - this.#unfinished.length;
    this.#unfinished += text.slice(start, Math.min(end, start + room));
  }

  #finishLine(): void {
    this.#passCleaned(this.#unfinished);
    this.#unfinished = '';
  }

  #passCleaned(raw: string): void {
    const line = raw.replace(COLOUR_CODE, '').replaceAll('\u00a0', ' ');
    this.#sink.line(line, 0, line.length, ++this.#lineNumber);
  }
}
