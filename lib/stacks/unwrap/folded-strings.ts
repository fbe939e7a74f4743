// YAML folds a long quoted text over indented lines, as `kubectl get -o yaml` does with a crash.
import { closingQuote } from './fields.js';

/** A field whose quote is still open where the line ends. */
export const OPEN_QUOTE = /: "(?:[^"\\\n]|\\.){0,1000}\\?$/;
const FOLD_START = new RegExp(`^( *)(?:- )?[\\w.-]{1,64}${OPEN_QUOTE.source}`);

const MAX_FOLDS = 10_000;
const MAX_WIDTH = 1000;

type Give = (line: string, lineNumber: number) => void;

/** A fold stands for a space, unless a backslash comes before it. One after it keeps a space. */
function withoutFold(line: string): string {
  const text = line.trimStart().replace(/^\\ /, ' ');
  return /(?<!\\)(?:\\\\)*\\$/.test(text) ? text.slice(0, -1) : `${text} `;
}

export class FoldedStrings {
  readonly #give: Give;
  #held: [line: string, lineNumber: number][] = [];
  #indent = 0;

  /** `give` gets every line, and those of a folded text as one. */
  constructor(give: Give) {
    this.#give = give;
  }

  get isOpen(): boolean {
    return this.#held.length > 0;
  }

  take(line: string, lineNumber: number): void {
    if (this.isOpen && this.#goesOn(line)) {
      this.#held.push([line, lineNumber]);
      if (closingQuote(`"${line}`, 0) <= line.length) this.#unfold();
      return;
    }
    this.flush();
    const start = line.includes(': "') && FOLD_START.exec(line);
    if (!start) return this.#give(line, lineNumber);
    this.#indent = start[1]!.length;
    this.#held.push([line, lineNumber]);
  }

  /** They were no folded text after all. */
  flush(): void {
    for (const [line, lineNumber] of this.#held.splice(0)) this.#give(line, lineNumber);
  }

  #goesOn(line: string): boolean {
    const isWithinBounds = this.#held.length < MAX_FOLDS && line.length <= MAX_WIDTH;
    return isWithinBounds && line.search(/[^ ]/) > this.#indent;
  }

  #unfold(): void {
    const text = this.#held.map(([line]) => withoutFold(line)).join('');
    if (!text.includes('\\n')) return this.flush();
    const [[, lineNumber]] = this.#held.splice(0) as [[string, number]];
    this.#give(text, lineNumber);
  }
}
