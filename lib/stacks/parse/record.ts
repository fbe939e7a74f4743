import { quote } from './header.js';
import { hasPrefix, scanCall, scanLocation, scanNumber } from './scan.js';
import { ANCESTOR, CREATED_BY, CREATOR_ID, NO_FRAMES } from '../syntax.js';
import { emptyThread, type DumpError, type DumpItem, type Thread } from '../thread.js';

const MAX_RECORD_LENGTH = 4 * 1024 * 1024;
/** Ancestors nest, and `JSON.stringify` recurses. */
const MAX_ANCESTORS = 500;
/** After this many foreign lines in a row, the dump is over and the log has resumed. */
const MAX_STRAY_LINES = 5;

const ELISION = /^(?:\.\.\.|…)(?:additional|(\d{1,15})) frames elided(?:\.\.\.|…)$/;
/** What is left of a call, a creator or a location that was cut or lost its other line. */
const FRAME_REMAINS = /^[^\s(]+\(|^[\w/-]+\.[\w./-]*$|^created( by)?$|\.\w+:\d+( \+0x\w+)?$/;

/** Reads the lines below one header. A damaged record gives one error and keeps what it can. */
export class RecordReader {
  readonly #thread: Thread;
  readonly #headerLine: number;
  /** The thread or ancestor that frames are added to. */
  #current: Thread;
  #ancestors = 0;
  #length = 0;
  #error: DumpError | undefined;
  #hasStack = false;

  /** A call or creator that waits for its location. */
  #func: string | undefined;
  #funcLine = 0;
  #funcIsCreator = false;

  /** The first of the latest lines that fit nowhere. They are damage only if frames follow. */
  #stray = '';
  #strayLine = 0;
  #strayCount = 0;

  constructor(thread: Thread, headerLine: number) {
    this.#thread = this.#current = thread;
    this.#headerLine = headerLine;
  }

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  get isOver(): boolean {
    return this.#strayCount > MAX_STRAY_LINES || this.#isTooLarge;
  }

  get #isTooLarge(): boolean {
    return this.#length > MAX_RECORD_LENGTH || this.#ancestors > MAX_ANCESTORS;
  }

  /** Takes a trimmed, non-empty line, and says whether it is part of a stack. */
  read(text: string, start: number, end: number, lineNumber: number): boolean {
    this.#length += end - start;
    if (this.#func !== undefined && this.#readLocation(this.#func, text, start, end)) return true;
    const isCreator = hasPrefix(text, start, CREATED_BY);
    const func = isCreator
      ? text.slice(start + CREATED_BY.length, end)
      : scanCall(text, start, end);
    if (!func) return this.#readRareLine(text.slice(start, end));
    this.#dropFunc();
    this.#func = func;
    this.#funcLine = lineNumber;
    this.#funcIsCreator = isCreator;
    return true;
  }

  /** Notes a line that is neither part of a stack nor the start of another record. */
  skip(line: string, lineNumber: number): void {
    if (this.#strayCount++ > 0) return;
    this.#stray = line;
    this.#strayLine = lineNumber;
  }

  finish(items: DumpItem[]): void {
    if (this.#isTooLarge) this.#fail(this.#headerLine, 'the record is too large; its end is cut');
    this.#dropFunc();
    if (this.#strayCount > 0 && (!this.#hasStack || FRAME_REMAINS.test(this.#stray))) {
      this.#failAtStray();
    }
    if (!this.#hasStack) this.#fail(this.#headerLine, 'the header has no frames below it');
    else items.push(this.#thread);
    if (this.#error) items.push(this.#error);
  }

  #readLocation(func: string, text: string, start: number, end: number): boolean {
    const frame = scanLocation(func, text, start, end);
    if (!frame) return false;
    if (this.#strayCount > 0) this.#failAtStray();
    this.#func = undefined;
    this.#hasStack = true;
    if (this.#funcIsCreator) {
      const at = func.lastIndexOf(CREATOR_ID);
      const id = at > 0 ? scanNumber(func, at + CREATOR_ID.length, func.length) : -1;
      const { file, line } = frame;
      this.#current.createdBy = id < 0 ? frame : { func: func.slice(0, at), file, line, id };
    } else if (frame.line !== 0 || func !== NO_FRAMES) this.#current.frames.push(frame);
    return true;
  }

  #readRareLine(line: string): boolean {
    const elision = ELISION.exec(line);
    if (elision) {
      const { frames } = this.#current;
      this.#current.elided = true;
      if (elision[1]) this.#current.gap = { index: frames.length, count: Number(elision[1]) };
    } else if (line.startsWith(ANCESTOR) && line.endsWith(']:')) {
      const id = scanNumber(line, ANCESTOR.length, line.length - 2);
      if (id < 0) return false;
      this.#dropFunc();
      this.#current = this.#current.ancestor = emptyThread(id, '');
      this.#ancestors++;
    } else if (line.endsWith('stack unavailable')) {
      this.#hasStack = this.#current.elided = true;
    } else if (this.#strayCount === 1 && line.includes('pc=0x')) {
      // A C function has no argument list, so only its address shows that it was a frame.
      const frame = scanLocation(this.#stray, line, 0, line.length);
      if (!frame) return false;
      this.#current.frames.push(frame);
      this.#hasStack = true;
      this.#strayCount = 0;
    } else return false;
    return true;
  }

  /** Gives up on a call whose location never came, unless it was just more of the log. */
  #dropFunc(): void {
    if (this.#func === undefined) return;
    if (this.#strayCount === 0 || this.#strayLine > this.#funcLine) {
      const line = this.#strayCount > 0 ? this.#strayLine : this.#funcLine;
      this.#fail(line, `expected file:line below ${quote(this.#func)}`);
    }
    this.#func = undefined;
  }

  #failAtStray(): void {
    this.#fail(this.#strayLine, `expected a frame, found ${quote(this.#stray)}`);
    this.#strayCount = 0;
  }

  #fail(line: number, problem: string): void {
    this.#current.elided = true;
    this.#error ??= { line, message: `goroutine ${this.#thread.id}: ${problem}` };
  }
}
