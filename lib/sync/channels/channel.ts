import { allocate, checkHandle, handleOf, placeAfter, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { spin } from '../waiting/spin.js';
import { checkInto, checkValue, toBatch, type Numbers } from './batches.js';
import { NumberRing } from './number-ring.js';
import { Queue, RING_AT } from './queue.js';

/** Each look takes a line from the peer, so bulk calls look about once a microsecond. */
const BULK_PAUSE = 1024;
const BULK_LOOKS = 16;

export type ChannelHandle = Handle<'Channel'> & {
  readonly capacity: number;
  readonly hasOneSender?: boolean;
};

/**
 * A bounded first-in, first-out queue of numbers for any number of senders and receivers. What a
 * sender wrote before `send` is visible to the thread that receives the value. One thread's sends
 * arrive in the order of its calls, async or not.
 */
export class Channel extends Queue<number, number> {
  readonly handle: ChannelHandle;
  readonly #ring: NumberRing;

  /** A `place` must come from an `Arena`. */
  constructor(
    capacity: number,
    place: Place = allocate(Channel.bytesFor(capacity)),
    hasOneSender = false,
  ) {
    Channel.bytesFor(capacity);
    const ring = new NumberRing(capacity, placeAfter(place, RING_AT));
    super('Channel', ring, place, hasOneSender);
    this.#ring = ring;
    this.handle = { ...handleOf('Channel', place), capacity, hasOneSender };
  }

  /** Faster. The first thread that sends is its sender, and any other is refused while that lives. */
  static oneSender(capacity: number, place?: Place): Channel {
    return new Channel(capacity, place, true);
  }

  static bytesFor(capacity: number): number {
    return RING_AT + NumberRing.bytesFor(checkRange(capacity, 'capacity', 1, 2 ** 24));
  }

  static from(handle: ChannelHandle): Channel {
    return new Channel(checkHandle(handle, 'Channel').capacity, handle, handle.hasOneSender);
  }

  /** Returns false if there is no room. Throws `ChannelClosedError` if the channel is closed. */
  trySend(value: number): boolean {
    return this.offer(checkValue(value)) || this.retryIfKeptOut(() => this.offer(value));
  }

  /** Blocks while the channel is full. Throws `TimeoutError` or `ChannelClosedError`. */
  send(value: number, timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    if (this.offerSoon(checkValue(value))) return;
    this.blockToSend(this.#untilSent(Float64Array.of(value), 0, false), timeoutMs);
  }

  async sendAsync(value: number, patience: Patience = Infinity): Promise<void> {
    const options = checkOptions(patience);
    if (this.offer(checkValue(value))) return;
    await this.waitToSend(this.#untilSent(Float64Array.of(value), 0, true), options);
  }

  /** Sends as many as there is room for, and returns how many. */
  trySendMany(values: ArrayLike<number>): number {
    const batch = toBatch(values);
    let sent = 0;
    const offerRest = (): boolean => (sent = this.#offerFrom(batch, sent)) === batch.length;
    if (!offerRest()) this.retryIfKeptOut(offerRest);
    return sent;
  }

  /**
   * Blocks until all are sent, and returns how many. If its time runs out part of the way, it
   * returns a smaller number; it throws `TimeoutError` only if it has sent none.
   */
  sendMany(values: ArrayLike<number>, timeoutMs = Infinity): number {
    checkTimeout(timeoutMs);
    const batch = toBatch(values);
    let sent = 0;
    for (let look = 0; look < BULK_LOOKS; look++) {
      if ((sent = this.#offerFrom(batch, sent)) === batch.length) return sent;
      spin(BULK_PAUSE);
    }
    return this.blockToSend(this.#untilSent(batch, sent, false), timeoutMs);
  }

  /** An abort part of the way also gives the number sent. `values` may be reused at once. */
  async sendManyAsync(values: ArrayLike<number>, patience: Patience = Infinity): Promise<number> {
    const options = checkOptions(patience);
    const batch = toBatch(values);
    const sent = this.#offerFrom(batch, 0);
    if (sent === batch.length) return sent;
    return await this.waitToSend(this.#untilSent(batch.slice(), sent, true), options);
  }

  /** Fills `into` from its start with what is ready, and returns how many. The rest is scratch. */
  tryReceiveMany(into: Numbers): number {
    return this.#shiftInto(checkInto(into)) ?? 0;
  }

  /** Blocks until at least one value is ready. Returns 0 once the channel is closed and drained. */
  receiveMany(into: Numbers, timeoutMs = Infinity): number {
    checkTimeout(timeoutMs);
    checkInto(into);
    for (let look = 0; look < BULK_LOOKS; look++) {
      const count = this.#shiftInto(into);
      if (count !== undefined) return count;
      spin(BULK_PAUSE);
    }
    return this.blockToReceive(() => this.#shiftInto(into), timeoutMs) ?? 0;
  }

  async receiveManyAsync(into: Numbers, patience: Patience = Infinity): Promise<number> {
    checkInto(into);
    return (await this.waitToReceive(() => this.#shiftInto(into), patience)) ?? 0;
  }

  /** Returns how far into the batch it got. */
  #offerFrom(batch: Float64Array, sent: number): number {
    return this.isFirstInLine() ? this.sender.pushFrom(this.#ring, batch, sent) : sent;
  }

  #shiftInto(into: Numbers): number | undefined {
    let count = 0;
    for (let run; count < into.length && (run = this.#ring.shiftRun(into, count)) > 0;)
      count += run;
    if (count === 0) return undefined;
    this.hasRoom.ring();
    return count;
  }

  *#untilSent(batch: Float64Array, sent: number, isInLine: boolean): Protocol<number> {
    for (;;) {
      const park = this.hasRoom.listen();
      if (isInLine || this.isFirstInLine()) sent = this.sender.pushFrom(this.#ring, batch, sent);
      if (sent === batch.length) return sent;
      try {
        yield this.afterRefusal(park);
      } catch (reason) {
        // An error says that nothing has changed, and what is sent cannot be taken back.
        if (sent > 0) return sent;
        throw reason;
      }
    }
  }
}
