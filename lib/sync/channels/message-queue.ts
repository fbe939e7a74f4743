import { allocate, checkHandle, handleOf, placeAfter, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { Claim, RENEW_EVERY_MS } from '../waiting/claim.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { MessageRing } from './message-ring.js';
import { toMessage, type Message } from './message.js';
import { Queue, RING_AT } from './queue.js';

/** Beside the bells, on a line that is only read while nobody waits. */
const CLAIM_AT = 8;

export type MessageQueueHandle<Value = unknown> = Handle<'MessageQueue'> & {
  readonly bytes: number;
  /** Never set: it only carries the type to `from`. */
  readonly value?: Value;
};

/**
 * A bounded first-in, first-out queue of values for any number of senders and receivers, with the
 * contract of a `Channel`. A value is copied when it is sent, and arrives whole or not at all.
 */
export class MessageQueue<Value = unknown> extends Queue<Value, Message> {
  readonly handle: MessageQueueHandle<Value>;
  /** Waiting senders go oldest first, or small values would take all the room from a large one. */
  readonly #claim: Claim;

  /** It has room for one value of so many bytes, or more smaller ones. A `place` must come from an `Arena`. */
  constructor(bytes: number, place: Place = allocate(MessageQueue.bytesFor(bytes))) {
    MessageQueue.bytesFor(bytes);
    super('MessageQueue', new MessageRing(bytes, placeAfter(place, RING_AT)), place, false);
    this.handle = { ...handleOf('MessageQueue', place), bytes };
    this.#claim = new Claim(placeAfter(place, CLAIM_AT));
  }

  static bytesFor(bytes: number): number {
    return RING_AT + MessageRing.bytesFor(checkRange(bytes, 'bytes', 1, 2 ** 27));
  }

  static from<Value = unknown>(handle: MessageQueueHandle<Value>): MessageQueue<Value> {
    return new MessageQueue(checkHandle(handle, 'MessageQueue').bytes, handle);
  }

  /** Returns false if there is no room now. Throws `ChannelClosedError` if the queue is closed. */
  trySend(value: Value): boolean {
    const message = this.#check(value);
    return this.offer(message) || this.retryIfKeptOut(() => this.offer(message));
  }

  /** Blocks until there is room. Throws `TimeoutError` or `ChannelClosedError`. */
  send(value: Value, timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    const message = this.#check(value);
    if (this.#claim.isEmpty && this.offerSoon(message)) return;
    this.blockToSend(this.#untilSent(message, false), timeoutMs);
  }

  /** `value` may be changed as soon as the call has been made. */
  async sendAsync(value: Value, patience: Patience = Infinity): Promise<void> {
    const options = checkOptions(patience);
    const message = this.#check(value);
    if (this.#claim.isEmpty && this.offer(message)) return;
    const body = typeof message.body === 'string' ? message.body : new Uint8Array(message.body);
    await this.waitToSend(this.#untilSent({ ...message, body }, true), options);
  }

  #check(value: Value): Message {
    const message = toMessage(value, this.handle.bytes);
    if (message.bytes <= this.handle.bytes) return message;
    throw new RangeError(
      `a value of ${message.bytes} bytes can never fit in a MessageQueue of ${this.handle.bytes}`,
    );
  }

  *#untilSent(message: Message, isInLine: boolean): Protocol<void> {
    const ticket = Claim.ticket(true);
    try {
      for (;;) {
        const park = { ...this.hasRoom.listen(), maxMs: RENEW_EVERY_MS };
        // Its own pending sends may have the claim, and cannot use it unless they are run.
        const isFirst = isInLine || this.isFirstInLine();
        const behind = isFirst && !this.isClosed && this.#claim.giveWay(ticket);
        if (isFirst && !behind) {
          if (this.sender.push(message)) return;
          this.#claim.make(ticket);
        }
        yield behind || this.afterRefusal(park);
      }
    } finally {
      this.#claim.withdraw(ticket);
    }
  }
}
