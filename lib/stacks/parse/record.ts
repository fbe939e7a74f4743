import type { Cursor } from '../read/lines.js';
import { ANCESTOR, CREATED_BY, CREATOR_ID, ESCAPED_TAB, NO_FRAMES } from '../syntax.js';
import { emptyThread, type DumpError, type Frame, type Thread } from '../thread.js';
import { isSourceFile, likenessOf } from './calls.js';
import { quoteLine } from './header.js';
import { hasPrefix, scanCall, scanLocation, scanNumber } from './scan.js';
import { skimCreator, skimFrames } from './skim.js';

const MAX_RECORD_LENGTH = 4 * 1024 * 1024;
/** Ancestors nest, and `JSON.stringify` recurses. */
const MAX_ANCESTORS = 500;
/** After this many foreign lines in a row, the dump is over and the log has resumed. */
const MAX_STRAY_LINES = 5;

const ELISION = /^(?:\.\.\.|…)(?:additional|(\d{1,15})) frames elided(?:\.\.\.|…)$/;
/** What is left of a call, a creator or a location that was cut or lost its other line. */
const FRAME_REMAINS = /^[^\s(]+\(|^[\w/-]+\.[\w./-]*$|^created( by)?$|^\S*\.\w+:\d+$/;
/** No log but a dump has this, however it is wrapped. */
export const GO_LOCATION = /\.\w{1,3}:\d+ \+0x[\da-f]/;
/** Only such a path may hold a space once its tab is lost. */
const PATH = /^(?:\S+$|\/|[A-Za-z]:[\\/])/;

/** A call or a creator that waits for its location. */
interface Caller {
  func: string;
  line: number;
  indent: number;
  kind: 'sure' | 'likely' | 'creator';
  hasDotsForArguments: boolean;
  isAfterLog: boolean;
}

/** Reads the lines below one header. A damaged record gives one error and keeps what it can. */
export class RecordReader {
  readonly thread: Thread;
  readonly headerLine: number;
  error: DumpError | undefined;
  /** Without it, there is no thread to show. */
  hasStack = false;
  /** Of the lines that were part of the stack. */
  length = 0;

  /** The thread or ancestor that frames are added to. */
  #current: Thread;
  #ancestors = 0;
  #caller: Caller | undefined;
  #indentsLocations = false;

  /** The first of the latest lines that fit nowhere. They are damage only if frames follow. */
  #stray = '';
  #strayLine = 0;
  #strayCount = 0;

  constructor(thread: Thread, headerLine: number) {
    this.thread = this.#current = thread;
    this.headerLine = headerLine;
  }

  get isOver(): boolean {
    return this.#strayCount > MAX_STRAY_LINES || this.#isTooLarge;
  }

  get isFollowedByLog(): boolean {
    return this.#strayCount > 0;
  }

  get isMidFrame(): boolean {
    return this.#caller !== undefined && this.#caller.kind !== 'likely';
  }

  get #isTooLarge(): boolean {
    return this.length > MAX_RECORD_LENGTH || this.#ancestors > MAX_ANCESTORS;
  }

  skim(cursor: Cursor): void {
    if (this.#caller || this.#strayCount > 0 || this.#current.createdBy) return;
    const start = cursor.at;
    const frames = skimFrames(cursor);
    if (frames && this.#current.frames.length === 0) this.#current.frames = frames;
    else if (frames) for (const frame of frames) this.#current.frames.push(frame);
    const creator = skimCreator(cursor);
    if (creator) this.#setCreator(creator);
    if (cursor.at === start) return;
    this.length += cursor.at - start;
    this.hasStack = this.#indentsLocations = true;
  }

  /** Takes a trimmed line that had `indent` blanks before it, and says whether it is part of a stack. */
  read(text: string, start: number, end: number, indent: number, lineNumber: number): boolean {
    const isRead =
      (this.#caller !== undefined && this.#readLocation(this.#caller, text, start, end, indent)) ||
      this.#readCaller(text, start, end, indent, lineNumber) ||
      this.#readRareLine(text.slice(start, end));
    if (isRead) this.length += indent + end - start + 1;
    return isRead;
  }

  /** Notes a line that is neither part of a stack nor the start of another record. */
  skip(line: string, lineNumber: number): void {
    const isBetterEvidence = GO_LOCATION.test(line) && !this.#isStrayDamage();
    if (this.#strayCount++ > 0 && !isBetterEvidence) return;
    this.#stray = line;
    this.#strayLine = lineNumber;
  }

  finish(): void {
    if (this.#isTooLarge) this.#fail(this.headerLine, 'the record is too large; its end is cut');
    this.#dropCaller();
    if (this.#strayCount > 0 && (!this.hasStack || this.#isStrayDamage())) this.#failAtStray();
    if (!this.hasStack) this.#fail(this.headerLine, 'the header has no frames below it');
  }

  #isStrayDamage(): boolean {
    const stray = this.#stray.slice(0, 4096);
    return FRAME_REMAINS.test(stray) || GO_LOCATION.test(stray);
  }

  #readCaller(text: string, start: number, end: number, indent: number, line: number): boolean {
    // A creator is a stack's last frame.
    if (this.#current.createdBy) return false;
    let func: string | undefined;
    let kind: Caller['kind'] | 'no' = 'creator';
    if (hasPrefix(text, start, CREATED_BY)) func = text.slice(start + CREATED_BY.length, end);
    else if ((func = scanCall(text, start, end)))
      kind = likenessOf(func, text.slice(start + func.length + 1, end - 1));
    if (!func || kind === 'no' || (kind === 'likely' && this.isMidFrame)) return false;
    this.#dropCaller();
    const hasDotsForArguments = text.startsWith('(...)', end - 5);
    this.#caller = {
      func,
      line,
      indent,
      kind,
      hasDotsForArguments,
      isAfterLog: this.#strayCount > 0,
    };
    return true;
  }

  #readLocation(caller: Caller, text: string, start: number, end: number, indent: number): boolean {
    const frame = scanLocation(caller.func, text, start, end);
    if (!frame) return false;
    const isIndented = indent > caller.indent || (indent > 0 && text[start - 1] === '\t');
    const line = text.slice(start, end);
    if (!isIndented && !this.#fitsUnindented(caller, frame, line)) return false;
    const isPlainlyAFrame = caller.hasDotsForArguments || / \+0x|pc=0x/.test(line);
    if (caller.kind !== 'creator' && !isPlainlyAFrame && !isSourceFile(frame.file, caller.kind))
      return false;
    if (caller.kind === 'likely' && frame.func.includes(' ') && frame.file.endsWith('.go'))
      return false;
    if (this.#strayCount > 0) this.#failAtStray();
    this.#caller = undefined;
    this.hasStack = true;
    this.#indentsLocations ||= isIndented;
    if (caller.kind === 'creator') this.#setCreator(frame);
    else if (frame.line !== 0 || frame.func !== NO_FRAMES) this.#current.frames.push(frame);
    return true;
  }

  /** Some pipelines trim every line. Where this one does not, `cart.go:88` is a line of the log. */
  #fitsUnindented({ kind }: Caller, { file }: Frame, line: string): boolean {
    if (!PATH.test(file) || ESCAPED_TAB.test(file)) return false;
    if (line.includes(' +0x')) return true;
    return !this.#indentsLocations && (kind !== 'likely' || /[\\/]/.test(file));
  }

  #setCreator(frame: Frame): void {
    const { func, file, line } = frame;
    const at = func.indexOf(CREATOR_ID);
    const id = at > 0 ? scanNumber(func, at + CREATOR_ID.length, func.length) : -1;
    this.#current.createdBy = id < 0 ? frame : { func: func.slice(0, at), file, line, id };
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
      this.#dropCaller();
      this.#current = this.#current.ancestor = emptyThread(id, '');
      this.#ancestors++;
    } else if (line.endsWith('stack unavailable') || line === '[failed to restore the stack]') {
      this.hasStack = this.#current.elided = true;
    } else if (this.#strayCount === 1 && /(^|:\d+ )pc=0x[\da-f]+$/.test(line)) {
      // A C function has no argument list, so only its address shows that it was a frame.
      const frame = scanLocation(this.#stray, line, 0, line.length);
      if (!frame || !PATH.test(frame.file)) return false;
      this.#current.frames.push(frame);
      this.hasStack = true;
      this.#strayCount = 0;
    } else return false;
    return true;
  }

  /** Gives up on a call whose location never came, unless it was just more of the log. */
  #dropCaller(): void {
    const caller = this.#caller;
    this.#caller = undefined;
    if (!caller || caller.isAfterLog) return;
    const line = this.#strayCount > 0 ? this.#strayLine : caller.line;
    this.#fail(line, `expected file:line below ${quoteLine(caller.func)}`);
  }

  #failAtStray(): void {
    this.#fail(this.#strayLine, `expected a frame, found ${quoteLine(this.#stray)}`);
    this.#strayCount = 0;
  }

  #fail(line: number, problem: string): void {
    this.#current.elided = true;
    this.error ??= { line, message: `goroutine ${this.thread.id}: ${problem}` };
  }
}
