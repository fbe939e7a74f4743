import { Buffer } from 'node:buffer';
import type { Place } from '../memory.js';
import { unchecked } from '../unchecked.js';
import {
  BYTES,
  FORM_BITS,
  fromMessage,
  LATIN_1,
  SERIALIZED,
  UTF_16,
  type Message,
} from './message.js';
import { Ring, SLOT_BYTES, SLOTS_AT } from './ring.js';

/** What `write` and `toString` call. Going through those takes a fifth off the rate of short strings. */
interface Latin1Buffer extends Buffer {
  latin1Write(text: string, at: number, bytes: number): number;
  latin1Slice(from: number, to: number): string;
}

/** A message's first slot holds its form in the low bits, and above them its length in bytes. */
const slotsFor = (bytes: number): number => 1 + Math.ceil(bytes / SLOT_BYTES);

/**
 * A message in each run. One that passes the last slot goes straight on into spare bytes, which
 * stand for the first slots, so it is always copied in one piece.
 */
export class MessageRing extends Ring<Message> {
  /** Three views of the slots. */
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #buffer: Latin1Buffer;

  /** It has room for one message of so many bytes. */
  constructor(bytes: number, place: Place) {
    super(slotsFor(bytes), place);
    const { buffer } = place.memory;
    const [start, length] = [place.byteOffset + SLOTS_AT, MessageRing.bytesFor(bytes) - SLOTS_AT];
    this.#words = unchecked(new Int32Array(buffer, start, length / 4));
    this.#bytes = unchecked(new Uint8Array(buffer, start, length));
    this.#buffer = unchecked(Buffer.from(buffer, start, length) as Latin1Buffer);
  }

  static bytesFor(bytes: number): number {
    return SLOTS_AT + 2 * slotsFor(bytes) * SLOT_BYTES;
  }

  push({ form, body, bytes }: Message): number {
    const slots = slotsFor(bytes);
    const room = this.findRoom(slots);
    if (room < slots) return Math.min(room, 0);
    const at = this.tailIndex * SLOT_BYTES;
    this.#words[at >> 2] = (bytes << FORM_BITS) | form;
    if (typeof body !== 'string') this.#bytes.set(body, at + SLOT_BYTES);
    else if (form & UTF_16) this.#buffer.write(body, at + SLOT_BYTES, bytes, 'utf16le');
    else this.#buffer.latin1Write(body, at + SLOT_BYTES, bytes);
    return this.publish(slots);
  }

  shift(): unknown {
    for (let ready; (ready = this.findReady(1)) > 0;) {
      const at = this.headIndex * SLOT_BYTES;
      // If another receiver has taken this message, a sender may have written anything here.
      const header = this.#words[at >> 2]!;
      const bytes = Math.min(header >>> FORM_BITS, (ready - 1) * SLOT_BYTES);
      const form = header & ((1 << FORM_BITS) - 1);
      const body = this.#copyOut(form & ~SERIALIZED, at + SLOT_BYTES, bytes);
      if (this.moveHead(slotsFor(bytes))) return fromMessage(form, body);
    }
    return undefined;
  }

  #copyOut(form: number, from: number, bytes: number): Message['body'] {
    if (form === LATIN_1) return this.#buffer.latin1Slice(from, from + bytes);
    if (form === UTF_16) return this.#buffer.toString('utf16le', from, from + bytes);
    if (form === BYTES) return this.#bytes.slice(from, from + bytes);
    const copy = Buffer.allocUnsafe(bytes);
    this.#buffer.copy(copy, 0, from, from + bytes);
    return copy;
  }
}
