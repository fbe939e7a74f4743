import { TextDecoder, TextEncoder } from 'node:util';
import type { Place } from '../../sync/memory.js';

/** The words of text given out so far. */
const USED = 0;
/** Goes up with each record that listeners should hear of. */
const NEWS = 1;
/** Each is 0, or the word at which a record starts: its length in bytes, then its UTF-8. */
const ENTRIES = 2;

const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

/**
 * Texts in one order that all threads agree on. A record is written in full and then published by
 * one swap, so a writer holds nothing: busy or dead, it keeps no other thread waiting.
 */
export class DefinitionLog {
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #textAt: number;
  /** Room that this thread took for a record that then lost its race. */
  #spare = { at: 0, words: 0 };

  constructor(records: number, textBytes: number, { memory, byteOffset }: Place) {
    const bytes = DefinitionLog.bytesFor(records, textBytes);
    this.#words = new Int32Array(memory.buffer, byteOffset, bytes / 4);
    this.#bytes = new Uint8Array(memory.buffer, byteOffset, bytes);
    this.#textAt = ENTRIES + records + 1;
  }

  /** One entry more than it can hold stays 0, and ends every reading. */
  static bytesFor(records: number, textBytes: number): number {
    return (ENTRIES + records + 1) * 4 + textBytes;
  }

  read(index: number): string | undefined {
    const at = Atomics.load(this.#words, ENTRIES + index);
    if (at === 0) return undefined;
    const start = (at + 1) * 4;
    return decoder.decode(this.#bytes.slice(start, start + this.#words[at]!));
  }

  /** Makes `text` record `index`, unless another thread's got there first. False if there is no room. */
  offer(index: number, text: string): boolean {
    const bytes = encoder.encode(text);
    const words = 1 + Math.ceil(bytes.length / 4);
    if (this.#spare.words < words && !this.#takeRoom(words)) return false;
    const { at } = this.#spare;
    this.#words[at] = bytes.length;
    this.#bytes.set(bytes, (at + 1) * 4);
    if (Atomics.compareExchange(this.#words, ENTRIES + index, 0, at) === 0) {
      this.#spare = { at: at + words, words: this.#spare.words - words };
    }
    return true;
  }

  announce(): void {
    Atomics.add(this.#words, NEWS, 1);
    Atomics.notify(this.#words, NEWS);
  }

  /** Settles at the next `announce`. It does not keep the process alive. */
  async news(): Promise<void> {
    await Atomics.waitAsync(this.#words, NEWS, Atomics.load(this.#words, NEWS)).value;
  }

  #takeRoom(words: number): boolean {
    for (;;) {
      const used = Atomics.load(this.#words, USED);
      if (this.#textAt + used + words > this.#words.length) return false;
      if (Atomics.compareExchange(this.#words, USED, used, used + words) !== used) continue;
      this.#spare = { at: this.#textAt + used, words };
      return true;
    }
  }
}
