import { StringDecoder } from 'node:string_decoder';
import { RecordFinder } from '../parse/finder.js';
import { Unwrapper } from '../unwrap/unwrapper.js';
import { LineSplitter } from './lines.js';
import { Waited, withPauses } from './pauses.js';
import { isDumpError, type DumpError, type DumpItem, type Thread } from '../thread.js';

/** Input is taken in pieces, so that a huge chunk is never decoded or parsed all at once. */
const PIECE_LENGTH = 64 * 1024;

const IDLE_MS = 500;

const HEADER_IN_UTF_16 = [...'goroutine'].join('\0');

export interface StreamOptions {
  /**
   * Nothing marks the end of a dump's last record, so one that looks whole is yielded once the
   * source has added nothing to it for this long. Should it go on after all, it is yielded again,
   * with an error that says so. Default 500; `Infinity` waits for the record's end.
   */
  idleMs?: number;
}

export interface Dump {
  threads: Thread[];
  errors: DumpError[];
}

/** Reads every record in a dump, or in a log that holds some. Bytes are UTF-8. No input makes it throw. */
export function parseDump(input: string | Uint8Array): Dump {
  const dump: Dump = { threads: [], errors: [] };
  const parser = new DumpParser();
  const collect = (items: DumpItem[]) => {
    for (const item of items) {
      if (isDumpError(item)) dump.errors.push(item);
      else dump.threads.push(item);
    }
  };
  for (const piece of pieces(input)) collect(parser.write(piece));
  collect(parser.end());
  return dump;
}

/**
 * Yields each thread and error when its record ends, in memory bounded by the open records.
 * `isDumpError` tells them apart. It throws only what `source` itself throws.
 */
export async function* parseDumpStream(
  source: AsyncIterable<Uint8Array | string>,
  options?: StreamOptions,
): AsyncGenerator<DumpItem, void> {
  for await (const batch of parseDumpBatches(source, options)) {
    for (const item of batch) yield item;
  }
}

/** The same as `parseDumpStream`, with one promise for a piece of input rather than for each item. */
export async function* parseDumpBatches(
  source: AsyncIterable<Uint8Array | string>,
  { idleMs = IDLE_MS }: StreamOptions = {},
): AsyncGenerator<DumpItem[], void> {
  const parser = new DumpParser();
  for await (const chunk of idleMs === Infinity ? source : withPauses(source, idleMs)) {
    if (chunk instanceof Waited) {
      const items = parser.pause(chunk.ms, idleMs);
      if (items.length > 0) yield items;
    } else for (const piece of pieces(chunk)) yield parser.write(piece);
  }
  yield parser.end();
}

function* pieces(input: string | Uint8Array): Generator<string | Uint8Array> {
  for (let at = 0; at < input.length; at += PIECE_LENGTH) {
    const end = at + PIECE_LENGTH;
    yield typeof input === 'string' ? input.slice(at, end) : input.subarray(at, end);
  }
}

/** Bytes → text → lines → each program's own lines → records. Each call returns what it completed. */
class DumpParser {
  readonly #items: DumpItem[] = [];
  /** A byte-order mark is kept: the parser skips it as white space, also where files were joined. */
  readonly #decoder = new StringDecoder();
  readonly #unwrapper = new Unwrapper(() => new RecordFinder(this.#items));
  readonly #lines = new LineSplitter(this.#unwrapper);
  #hasNewInput = false;
  #isUtf16 = false;

  write(piece: string | Uint8Array): DumpItem[] {
    this.#hasNewInput = true;
    const text = typeof piece === 'string' ? piece : this.#decoder.write(piece);
    if (!this.#isUtf16 && text.includes('\0') && text.includes(HEADER_IN_UTF_16)) {
      this.#isUtf16 = true;
      this.#items.push({ line: 1, message: 'the input is UTF-16: decode it to a string first' });
    }
    this.#lines.write(text);
    return this.#items.splice(0);
  }

  pause(waitedMs: number, idleMs: number): DumpItem[] {
    const isMidLine = this.#lines.isMidLine && !this.#hasNewInput;
    this.#hasNewInput = false;
    this.#unwrapper.pause({ waitedMs, idleMs, isMidLine });
    return this.#items.splice(0);
  }

  end(): DumpItem[] {
    this.#lines.write(this.#decoder.end());
    this.#lines.end();
    this.#unwrapper.end();
    return this.#items.splice(0);
  }
}
