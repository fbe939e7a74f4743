import type { Cursor } from '../read/lines.js';
import { HEADER, LABELS } from '../syntax.js';
import type { DumpItem, Thread } from '../thread.js';
import type { Pause, ProgramReader } from '../unwrap/source.js';
import { explainBadHeader, parseHeader, parseOtherHeader, quoteLine } from './header.js';
import { parseLabels } from './labels.js';
import { Outbox } from './outbox.js';
import { addCreation, parseRaceHeading, RACE_RULE, type RaceSection } from './race.js';
import { GO_LOCATION, RecordReader } from './record.js';
import { dropBlanks, hasPrefix, skipBlanks } from './scan.js';

/** Outside its stacks, a race report has only a few lines of its own. */
const MAX_LINES_BETWEEN_SECTIONS = 20;

/** Frames that are this close, and outside any record, get one error. */
const MAX_LINES_WITHIN_DAMAGE = 10;

/** Finds the records among the lines that one program wrote. */
export class RecordFinder implements ProgramReader {
  readonly #outbox: Outbox;
  #record: RecordReader | undefined;
  #labels: Record<string, string> | undefined;
  /** A blank line after the header shows that something has put one after every line. */
  #isDoubleSpaced = false;
  #wasBlank = false;

  /** The open record's part in a race report, and that report's threads so far. */
  #section: RaceSection | undefined;
  #accesses: Thread[] = [];
  #linesOutside = 0;

  /** The latest line of a stretch that has had its error. */
  #damagedLine = -Infinity;
  #lineNumber = 0;
  #wasCall = false;

  constructor(items: DumpItem[]) {
    this.#outbox = new Outbox(items);
  }

  get isOpen(): boolean {
    return Boolean(this.#record ?? this.#labels ?? this.#accesses[0] ?? this.#wasCall);
  }

  skim(cursor: Cursor): void {
    if (this.#isDoubleSpaced || !this.#record) return;
    this.#record.skim(cursor);
    if (this.#record.isOver) this.#closeRecord();
  }

  offer(text: string, lineStart: number, lineEnd: number, lineNumber: number): boolean {
    this.#lineNumber = lineNumber;
    const end = dropBlanks(text, lineStart, lineEnd);
    const start = skipBlanks(text, lineStart, end);
    if (start >= end) {
      this.#readBlank();
      return true;
    }
    this.#wasBlank = false;
    if (this.#record?.read(text, start, end, start - lineStart, lineNumber)) {
      if (this.#record.isOver) this.#closeRecord();
      return true;
    }
    const thread = hasPrefix(text, start, HEADER) && parseHeader(text.slice(start, end));
    if (thread) this.#open(thread, lineNumber);
    return Boolean(thread);
  }

  line(text: string, start: number, end: number, lineNumber: number): void {
    if (this.offer(text, start, end, lineNumber)) return;
    const line = text.slice(skipBlanks(text, start, end), dropBlanks(text, start, end));
    if (this.#readOpening(line, lineNumber)) return;
    this.#labels = undefined;
    if (line === RACE_RULE) return this.end();
    if (!this.#record) return this.#readOutside(line, lineNumber);
    this.#record.skip(line, lineNumber);
    if (this.#record.isOver) this.#closeRecord();
  }

  noteCut(lineNumber: number, cause: string): void {
    this.#complain(lineNumber, `${cause}; its end is cut`);
  }

  /** A race report waits for its closing line, which always comes. */
  pause(pause: Pause): void {
    if (this.#record && !this.#section) this.#outbox.sendIfIdle(this.#record, pause);
  }

  end(): void {
    this.#closeRecord();
    this.#closeReport();
    this.#labels = undefined;
  }

  #readBlank(): void {
    if (this.#record?.length === 0 && !this.#record.isFollowedByLog) this.#isDoubleSpaced = true;
    const isFiller = this.#isDoubleSpaced && !this.#wasBlank;
    this.#wasBlank = true;
    this.#wasCall = false;
    if (!isFiller) this.#closeRecord();
  }

  /** Takes a line of labels or a heading, either of which also ends the record before it. */
  #readOpening(line: string, lineNumber: number): boolean {
    if (line.startsWith(LABELS)) {
      this.end();
      this.#labels = parseLabels(line.slice(LABELS.length));
      return true;
    }
    const section = line.endsWith(':') ? parseRaceHeading(line) : undefined;
    const thread = section?.thread ?? (line.endsWith(':') ? parseOtherHeader(line) : undefined);
    if (thread) {
      this.#open(thread, lineNumber, section);
      return true;
    }
    const message = line.startsWith(HEADER) ? explainBadHeader(line) : undefined;
    if (message === undefined) return false;
    this.end();
    this.#complain(lineNumber, message);
    return true;
  }

  #open(thread: Thread, lineNumber: number, section?: RaceSection): void {
    // Older versions of goleak give the header too, below their own heading.
    const isRepeat = this.#record?.length === 0 && this.#record.thread.id === thread.id;
    if (!isRepeat) this.#closeRecord();
    if (!section || section.role === 'first access') this.#closeReport();
    if (this.#labels) thread.labels = { ...this.#labels, ...thread.labels };
    this.#record = new RecordReader(thread, lineNumber);
    this.#section = section;
    this.#labels = undefined;
    this.#isDoubleSpaced = false;
    this.#damagedLine = -Infinity;
    this.#linesOutside = 0;
    this.#wasCall = false;
  }

  #closeRecord(): void {
    const record = this.#record;
    if (!record) return;
    this.#record = undefined;
    record.finish();
    if (record.error) this.#damagedLine = this.#lineNumber;
    if (!this.#section) return this.#outbox.send(record);
    const isCreation =
      this.#section.role === 'creation' && addCreation(this.#accesses, record.thread);
    if (record.hasStack && !isCreation) this.#accesses.push(record.thread);
    if (record.error) this.#outbox.add(record.error);
    if (this.#accesses.length > MAX_LINES_BETWEEN_SECTIONS) this.#closeReport();
  }

  #closeReport(): void {
    if (this.#accesses.length > 0) this.#outbox.add(...this.#accesses.splice(0));
  }

  #readOutside(line: string, lineNumber: number): void {
    if (++this.#linesOutside > MAX_LINES_BETWEEN_SECTIONS) this.#closeReport();
    const isFrame = GO_LOCATION.test(line) || (this.#wasCall && /:\d+$/.test(line.slice(-20)));
    this.#wasCall = line.endsWith('(...)');
    if (!isFrame) return;
    if (lineNumber - this.#damagedLine > MAX_LINES_WITHIN_DAMAGE)
      this.#complain(lineNumber, `found a frame with no header above it: ${quoteLine(line)}`);
    this.#damagedLine = lineNumber;
  }

  #complain(line: number, message: string): void {
    this.#outbox.add({ line, message });
    this.#damagedLine = line;
  }
}
