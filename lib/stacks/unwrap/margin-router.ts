// Sorts lines by what a log has put around them, so that each writer's are read apart and bare.
import { isCall } from '../parse/calls.js';
import { withTab } from './escapes.js';
import { Margins } from './margins.js';
import { findOpening, type Opening } from './openings.js';
import { OpenSources, type Pause, type ProgramReader, type LogSource } from './source.js';

interface LogLine {
  text: string;
  opening: Opening | undefined;
  number: number;
}

/** An opening, whose next line will show how much of its margins every line has. */
interface HeldOpening {
  margins: Margins;
  text: string;
  number: number;
  linesSince: number;
}

/** A line that goes on from `held`, but under another name: a new writer, or a word that always changes. */
interface Doubt {
  held: HeldOpening;
  loosened: Margins;
  lines: LogLine[];
}

const MAX_HELD = 64;
const MAX_LINES_HELD_FOR = 10_000;
/** A writer that has not been heard again within this many lines has no name of that kind. */
const MAX_LINES_IN_DOUBT = 100;

class Writer implements LogSource {
  constructor(
    readonly margins: Margins,
    readonly reader: ProgramReader,
  ) {}

  get isOpen(): boolean {
    return this.reader.isOpen;
  }

  pause(pause: Pause): void {
    this.reader.pause(pause);
  }

  end(): void {
    this.reader.end();
  }
}

const opensHere = (text: string): boolean => findOpening(text.trimStart())?.start === 0;

/** A quick test, which every line that `followsOpening` passes. */
const MAY_FOLLOW_OPENING = /\)|oroutine|stack|labels/;

const followsOpening = (rest: string): boolean =>
  isCall(rest.trim()) ||
  opensHere(rest) ||
  /^\s*(goroutine running on other|\[failed to restore)/.test(rest);

export class MarginRouter implements LogSource {
  readonly #bare: ProgramReader;
  readonly #newReader: () => ProgramReader;
  readonly #writers = new OpenSources<Writer>();
  #held: HeldOpening[] = [];
  #doubt: Doubt | undefined;

  /** `bare` gets the lines that have no margins. */
  constructor(bare: ProgramReader, newReader: () => ProgramReader) {
    this.#bare = bare;
    this.#newReader = newReader;
  }

  get isOpen(): boolean {
    return this.#writers.size > 0 || this.#held.length > 0;
  }

  route(line: LogLine): void {
    if (this.#doubt) return this.#weigh(this.#doubt, line);
    const known = this.#writerOf(line);
    const continued = this.#heldBefore(line, known?.rest.length ?? Infinity);
    if (continued) {
      this.#release(continued.held, continued.margins);
      return this.route(line);
    }
    const [oldest] = this.#held;
    if (oldest && (++oldest.linesSince > MAX_LINES_HELD_FOR || this.#held.length > MAX_HELD)) {
      this.#release(oldest, oldest.margins);
      return this.route(line);
    }
    if (known && (!line.opening || opensHere(known.rest)))
      return this.#give(known.margins, known.rest, line.number);
    if (!known && this.#beginDoubt(line)) return;
    if (line.opening) this.#hold(line, line.opening);
    else this.#give(undefined, line.text, line.number);
  }

  pause(pause: Pause): void {
    while (this.#doubt) this.#endDoubt(this.#doubt, this.#doubt.loosened);
    this.#writers.pause(pause);
  }

  end(): void {
    while (this.#doubt) this.#endDoubt(this.#doubt, this.#doubt.loosened);
    for (const held of this.#held) this.#release(held, held.margins);
    this.#writers.end();
  }

  /** The one that leaves least of the line. */
  #writerOf({ text }: LogLine): { margins: Margins; rest: string } | undefined {
    let best;
    for (const { margins } of this.#writers.values()) {
      const rest = margins.strip(text);
      if (rest !== undefined && rest.length < (best?.rest.length ?? Infinity))
        best = { margins, rest };
    }
    return best;
  }

  /** The opening that this line goes on from, unless an open writer leaves less of it. */
  #heldBefore(
    { text }: LogLine,
    mostLength: number,
  ): { held: HeldOpening; margins: Margins } | undefined {
    const mayGoOn = this.#held.length > 0 && MAY_FOLLOW_OPENING.test(text);
    let best;
    for (const held of this.#held) {
      const isSame = held.margins.strip(text) !== undefined;
      if (!isSame && !mayGoOn) continue;
      const margins = isSame ? held.margins : held.margins.shortenedFor(text, followsOpening);
      const length = margins?.strip(text)?.length ?? Infinity;
      if (!margins || length > mostLength) continue;
      [best, mostLength] = [{ held, margins }, length];
    }
    return best;
  }

  #hold({ text, number }: LogLine, opening: Opening): void {
    const margins = Margins.around(text, opening);
    if (margins.key === '') return this.#give(undefined, text, number);
    this.#held.push({
      margins,
      text: text.slice(opening.start, opening.end),
      number,
      linesSince: 0,
    });
  }

  #release(held: HeldOpening, margins: Margins): void {
    this.#held = this.#held.filter((other) => other !== held);
    this.#give(margins, held.text, held.number);
  }

  #give(margins: Margins | undefined, text: string, lineNumber: number): void {
    const line = withTab(text);
    if (!margins?.key) return this.#bare.line(line, 0, line.length, lineNumber);
    const writer = this.#writers.get(margins.key) ?? new Writer(margins, this.#newReader());
    writer.reader.line(line, 0, line.length, lineNumber);
    this.#writers.update(margins.key, writer);
  }

  #beginDoubt(line: LogLine): boolean {
    const held = this.#held.at(-1);
    if (!held) return false;
    const loosened = held.margins.loosenedFor(line.text);
    if (!followsOpening(loosened.strip(line.text) ?? '')) return false;
    this.#doubt = { held, loosened, lines: [line] };
    return true;
  }

  #weigh(doubt: Doubt, line: LogLine): void {
    doubt.lines.push(line);
    if (doubt.held.margins.strip(line.text) !== undefined)
      this.#endDoubt(doubt, doubt.held.margins);
    else if (doubt.lines.length >= MAX_LINES_IN_DOUBT) this.#endDoubt(doubt, doubt.loosened);
  }

  #endDoubt({ held, lines }: Doubt, margins: Margins): void {
    this.#doubt = undefined;
    this.#release(held, margins);
    for (const line of lines) this.route(line);
  }
}
