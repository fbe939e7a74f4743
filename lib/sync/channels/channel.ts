import { ChannelClosedError } from '../errors.js';
import {
  allocate,
  checkHandle,
  handleOf,
  PADDING,
  placeAfter,
  type Handle,
  type Place,
} from '../memory.js';
import { checkRange } from '../numbers.js';
import type { Recoverable } from '../threads/recover-on-exit.js';
import { Bell } from '../waiting/bell.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { now } from '../waiting/clock.js';
import { Line, lineName } from '../waiting/line.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import { waitArguments, type Protocol } from '../waiting/protocol.js';
import { spin } from '../waiting/spin.js';
import { checkInto, checkValue, toBatch, type Numbers } from './batches.js';
import { Ring } from './ring.js';
import { Sender } from './sender.js';

/** About 5 µs of looking: a peer that is running answers sooner than a sleeper could be woken. */
const LOOKS_BEFORE_SLEEP = 32;
const PAUSE = 128;

/** Each look takes a line from the peer, so bulk calls look about once a microsecond. */
const BULK_PAUSE = 1024;
const BULK_LOOKS = 16;

/** A sender that is descheduled while it copies keeps others out. Even a `try` waits for it a while. */
const NAP_MS = 0.1;
const LONGEST_TRY_MS = 1000;

export type ChannelHandle = Handle<'Channel'> & {
  readonly capacity: number;
  readonly hasOneSender?: boolean;
};

/** The first block of a channel holds its two bells, and on another line its senders' door. */
const SENDER_AT = PADDING / 2;

export const valueBellOf = (place: Place): Bell => new Bell(place.memory, place.byteOffset);

/**
 * A bounded first-in, first-out queue of numbers for any number of senders and receivers. What a
 * sender wrote before `send` is visible to the thread that receives the value. One thread's sends
 * arrive in the order of its calls, async or not.
 */
export class Channel implements Recoverable {
  readonly handle: ChannelHandle;
  readonly #ring: Ring;
  readonly #sender: Sender;
  readonly #hasValue: Bell;
  readonly #hasRoom: Bell;
  readonly #sends: string;
  readonly #receives: string;

  /** A `place` must come from an `Arena`. */
  constructor(
    capacity: number,
    place: Place = allocate(Channel.bytesFor(capacity)),
    hasOneSender = false,
  ) {
    Channel.bytesFor(capacity);
    this.handle = { ...handleOf('Channel', place), capacity, hasOneSender };
    this.#hasValue = valueBellOf(place);
    this.#hasRoom = new Bell(place.memory, place.byteOffset + 4);
    this.#ring = new Ring(capacity, placeAfter(place, PADDING));
    this.#sender = new Sender(
      this.#ring,
      this.#hasValue,
      placeAfter(place, SENDER_AT),
      hasOneSender,
    );
    this.#sends = lineName('send', place);
    this.#receives = lineName('receive', place);
  }

  /** Faster. The first thread that sends is its sender, and any other is refused while that lives. */
  static oneSender(capacity: number, place?: Place): Channel {
    return new Channel(capacity, place, true);
  }

  static bytesFor(capacity: number): number {
    return PADDING + Ring.bytesFor(checkRange(capacity, 'capacity', 1, 2 ** 24));
  }

  static from(handle: ChannelHandle): Channel {
    return new Channel(checkHandle(handle, 'Channel').capacity, handle, handle.hasOneSender);
  }

  get isClosed(): boolean {
    return this.#ring.isClosed;
  }

  /** Closed and empty: nothing more will ever be received. */
  get isDrained(): boolean {
    return this.#ring.isDrained;
  }

  /** Returns false if there is no room. Throws `ChannelClosedError` if the channel is closed. */
  trySend(value: number): boolean {
    return (
      this.#offer(checkValue(value)) || (this.#sender.wasKeptOut && this.trySendMany([value]) > 0)
    );
  }

  /** Blocks while the channel is full. Throws `TimeoutError` or `ChannelClosedError`. */
  send(value: number, timeoutMs = Infinity): void {
    checkTimeout(timeoutMs);
    checkValue(value);
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      if (this.#offer(value)) return;
      if (this.#sender.wasKeptOut) break;
      spin(PAUSE);
    }
    this.#block('send', this.#untilSent(Float64Array.of(value), 0, false), timeoutMs);
  }

  async sendAsync(value: number, patience: Patience = Infinity): Promise<void> {
    const options = checkOptions(patience);
    if (this.#offer(checkValue(value))) return;
    const protocol = this.#untilSent(Float64Array.of(value), 0, true);
    await blockAsync(protocol, 'Channel.send', options, this.#sends);
  }

  /** Sends as many as there is room for, and returns how many. */
  trySendMany(values: ArrayLike<number>): number {
    const batch = toBatch(values);
    let sent = this.#offerFrom(batch, 0);
    for (let end; sent < batch.length && this.#sender.wasKeptOut;) {
      if (now() > (end ??= now() + LONGEST_TRY_MS)) break;
      Atomics.wait(...waitArguments(this.#hasRoom.listen(), NAP_MS));
      sent = this.#offerFrom(batch, sent);
    }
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
    return this.#block('send', this.#untilSent(batch, sent, false), timeoutMs);
  }

  /** An abort part of the way also gives the number sent. `values` may be reused at once. */
  async sendManyAsync(values: ArrayLike<number>, patience: Patience = Infinity): Promise<number> {
    const options = checkOptions(patience);
    const batch = toBatch(values);
    const sent = this.#offerFrom(batch, 0);
    if (sent === batch.length) return sent;
    const protocol = this.#untilSent(batch.slice(), sent, true);
    return await blockAsync(protocol, 'Channel.send', options, this.#sends);
  }

  /** Returns undefined if no value is ready. */
  tryReceive(): number | undefined {
    const value = this.#ring.shift();
    if (value !== undefined) this.#hasRoom.ring();
    return value;
  }

  /** Blocks while the channel is empty. Returns undefined once it is closed and drained. */
  receive(timeoutMs = Infinity): number | undefined {
    checkTimeout(timeoutMs);
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      const value = this.tryReceive();
      if (value !== undefined) return value;
      spin(PAUSE);
    }
    return this.#block(
      'receive',
      this.#untilReceived(() => this.tryReceive()),
      timeoutMs,
    );
  }

  receiveAsync(patience: Patience = Infinity): Promise<number | undefined> {
    return this.#receiveAsync(() => this.tryReceive(), patience);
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
    return (
      this.#block(
        'receive',
        this.#untilReceived(() => this.#shiftInto(into)),
        timeoutMs,
      ) ?? 0
    );
  }

  async receiveManyAsync(into: Numbers, patience: Patience = Infinity): Promise<number> {
    checkInto(into);
    return (await this.#receiveAsync(() => this.#shiftInto(into), patience)) ?? 0;
  }

  /** Values already sent can still be received. Blocked senders throw. Closing twice throws. */
  close(): void {
    if (!this.#ring.close()) throw new ChannelClosedError('Channel.close: it is closed already');
    this.#hasValue.ring();
    this.#hasRoom.ring();
  }

  /** Frees a channel that an ended thread was sending to. A thread's own workers need no such call. */
  recover(threadId: number): boolean {
    return this.#sender.recover(threadId);
  }

  *[Symbol.iterator](): Generator<number, void> {
    for (let value; (value = this.receive()) !== undefined;) yield value;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<number, void> {
    for (let value; (value = await this.receiveAsync()) !== undefined;) yield value;
  }

  /** This thread's pending sends go first. */
  #isFirstInLine(): boolean {
    this.#sender.wasKeptOut = false;
    return Line.find(this.#sends)?.flush() ?? true;
  }

  #offer(value: number): boolean {
    return this.#isFirstInLine() && this.#sender.push(value);
  }

  /** Returns how far into the batch it got. */
  #offerFrom(batch: Float64Array, sent: number): number {
    return this.#isFirstInLine() ? this.#sender.pushFrom(batch, sent) : sent;
  }

  #shiftInto(into: Numbers): number | undefined {
    let count = 0;
    for (let run; count < into.length && (run = this.#ring.shiftRun(into, count)) > 0;)
      count += run;
    if (count === 0) return undefined;
    this.#hasRoom.ring();
    return count;
  }

  #block<T>(verb: string, protocol: Protocol<T>, timeoutMs: number): T {
    return block(protocol, { operation: `Channel.${verb}`, on: this.handle, timeoutMs });
  }

  async #receiveAsync(take: Take, patience: Patience): Promise<number | undefined> {
    const options = checkOptions(patience);
    const line = this.#receives;
    const ready = (Line.find(line)?.flush() ?? true) ? take() : undefined;
    return ready ?? (await blockAsync(this.#untilReceived(take), 'Channel.receive', options, line));
  }

  *#untilSent(batch: Float64Array, sent: number, isInLine: boolean): Protocol<number> {
    for (;;) {
      const park = this.#hasRoom.listen();
      sent = isInLine ? this.#sender.pushFrom(batch, sent) : this.#offerFrom(batch, sent);
      if (sent === batch.length) return sent;
      try {
        yield this.#sender.wasKeptOut ? { ...park, maxMs: NAP_MS } : park;
      } catch (reason) {
        // An error says that nothing has changed, and what is sent cannot be taken back.
        if (sent > 0) return sent;
        throw reason;
      }
    }
  }

  *#untilReceived(take: Take): Protocol<number | undefined> {
    for (;;) {
      const park = this.#hasValue.listen();
      const taken = take();
      if (taken !== undefined || this.isDrained) return taken;
      yield park;
    }
  }
}

/** A value or a count of them, or undefined if none is ready. */
type Take = () => number | undefined;
