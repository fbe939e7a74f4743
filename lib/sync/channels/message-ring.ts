import { Buffer } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { deserialize, serialize } from 'node:v8';
import type { Place } from '../memory.js';
import { unchecked } from '../unchecked.js';
import { Ring, SLOT_BYTES, SLOTS_AT } from './ring.js';

/** Not UTF-8, which would lose a lone surrogate, and is not safe to decode while it changes. */
const [LATIN_1, UTF_16, BYTES, BUFFER, SERIALIZED] = [0, 1, 2, 3, 4];

/** A message's first slot holds its form in the low bits, and above them its length in bytes. */
const FORM_BITS = 3;

/** A value that is ready to be copied in. */
export interface Message {
  readonly form: number;
  readonly body: string | Uint8Array;
  readonly bytes: number;
}

export function toMessage(value: unknown): Message {
  if (typeof value === 'string') {
    return /[\u0100-\uffff]/.test(value)
      ? { form: UTF_16, body: value, bytes: 2 * value.length }
      : { form: LATIN_1, body: value, bytes: value.length };
  }
  if (value instanceof Uint8Array || isUint8Array(value)) {
    return { form: Buffer.isBuffer(value) ? BUFFER : BYTES, body: value, bytes: value.length };
  }
  if (value === undefined) {
    throw new TypeError('undefined cannot be sent, since it means that a queue is drained');
  }
  const body = serialize(value);
  return { form: SERIALIZED, body, bytes: body.length };
}

const slotsFor = (bytes: number): number => 1 + Math.ceil(bytes / SLOT_BYTES);

/**
 * A message in each run. One that passes the last slot goes straight on into spare bytes, which
 * stand for the first slots, so it is always copied in one piece.
 */
export class MessageRing extends Ring<Message, unknown> {
  /** Three views of the slots. */
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #buffer: Buffer;

  /** It has room for one message of so many bytes. */
  constructor(bytes: number, place: Place) {
    super(slotsFor(bytes), place);
    const { buffer } = place.memory;
    const [start, length] = [place.byteOffset + SLOTS_AT, MessageRing.bytesFor(bytes) - SLOTS_AT];
    this.#words = unchecked(new Int32Array(buffer, start, length / 4));
    this.#bytes = unchecked(new Uint8Array(buffer, start, length));
    this.#buffer = unchecked(Buffer.from(buffer, start, length));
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
    else this.#buffer.write(body, at + SLOT_BYTES, bytes, form === LATIN_1 ? 'latin1' : 'utf16le');
    return this.publish(slots);
  }

  shift(): unknown {
    for (let ready; (ready = this.findReady(1)) > 0;) {
      const at = this.headIndex * SLOT_BYTES;
      // If another receiver has taken this message, a sender may have written anything here.
      const header = this.#words[at >> 2]!;
      const bytes = Math.min(header >>> FORM_BITS, (ready - 1) * SLOT_BYTES);
      const form = header & ((1 << FORM_BITS) - 1);
      const body = this.#copyOut(form, at + SLOT_BYTES, bytes);
      if (this.moveHead(slotsFor(bytes))) {
        return form === SERIALIZED ? deserialize(body as Buffer) : body;
      }
    }
    return undefined;
  }

  #copyOut(form: number, from: number, bytes: number): Message['body'] {
    if (form === LATIN_1) return this.#buffer.toString('latin1', from, from + bytes);
    if (form === UTF_16) return this.#buffer.toString('utf16le', from, from + bytes);
    if (form === BYTES) return this.#bytes.slice(from, from + bytes);
    const copy = Buffer.allocUnsafe(bytes);
    this.#buffer.copy(copy, 0, from, from + bytes);
    return copy;
  }
}
