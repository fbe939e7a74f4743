import { ChannelClosedError } from '../errors.js';
import { PADDING, placeAfter, type Handle, type Place } from '../memory.js';
import type { Recoverable } from '../threads/recover-on-exit.js';
import type { WaitFor } from '../threads/this-thread.js';
import { Bell } from '../waiting/bell.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { now } from '../waiting/clock.js';
import { Line, lineName } from '../waiting/line.js';
import {
  checkOptions,
  checkTimeout,
  type CheckedOptions,
  type Patience,
} from '../waiting/options.js';
import { waitArguments, type Park, type Protocol } from '../waiting/protocol.js';
import { spin } from '../waiting/spin.js';
import type { Ring } from './ring.js';
import { Sender } from './sender.js';

/** About 5 µs of looking: a peer that is running answers sooner than a sleeper could be woken. */
const LOOKS_BEFORE_SLEEP = 32;
const PAUSE = 128;

/** A sender that is descheduled while it copies keeps others out. Even a `try` waits for it a while. */
const NAP_MS = 0.1;
const LONGEST_TRY_MS = 1000;

/** A queue's first block holds its two bells, and on another line its senders' door. Its ring follows. */
const SENDER_AT = PADDING / 2;
export const RING_AT = PADDING;

export const valueBellOf = (place: Place): Bell => new Bell(place.memory, place.byteOffset);

/** What a `Channel` and a `MessageQueue` share: receiving, closing, and the steps of a send. */
export abstract class Queue<Value, Sent = unknown> implements Recoverable {
  abstract readonly handle: Handle<string>;
  protected readonly sender: Sender<Sent>;
  protected readonly hasRoom: Bell;
  readonly #ring: Ring<Sent>;
  readonly #hasValue: Bell;
  readonly #sends: string;
  readonly #receives: string;

  protected constructor(kind: string, ring: Ring<Sent>, place: Place, hasOneSender: boolean) {
    this.#ring = ring;
    this.#hasValue = valueBellOf(place);
    this.hasRoom = new Bell(place.memory, place.byteOffset + 4);
    this.sender = new Sender(
      kind,
      ring,
      this.#hasValue,
      placeAfter(place, SENDER_AT),
      hasOneSender,
    );
    this.#sends = lineName('send', place);
    this.#receives = lineName('receive', place);
  }

  get isClosed(): boolean {
    return this.#ring.isClosed;
  }

  /** Closed and empty: nothing more will ever be received. */
  get isDrained(): boolean {
    return this.#ring.isDrained;
  }

  /** Returns undefined if no value is ready. */
  tryReceive(): Value | undefined {
    const value = this.#ring.shift();
    if (value !== undefined) this.hasRoom.ring();
    return value as Value | undefined;
  }

  /** Blocks while it is empty. Returns undefined once it is closed and drained. */
  receive(timeoutMs = Infinity): Value | undefined {
    checkTimeout(timeoutMs);
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      const value = this.tryReceive();
      if (value !== undefined) return value;
      spin(PAUSE);
    }
    return this.blockToReceive(() => this.tryReceive(), timeoutMs);
  }

  receiveAsync(patience: Patience = Infinity): Promise<Value | undefined> {
    return this.waitToReceive(() => this.tryReceive(), patience);
  }

  /** Values already sent can still be received. Blocked senders throw. Closing twice throws. */
  close(): void {
    if (!this.#ring.close()) {
      throw new ChannelClosedError(`${this.handle.kind}.close: it is closed already`);
    }
    this.#hasValue.ring();
    this.hasRoom.ring();
  }

  /** Frees a queue that an ended thread was sending to. A thread's own workers need no such call. */
  recover(threadId: number): boolean {
    return this.sender.recover(threadId);
  }

  *[Symbol.iterator](): Generator<Value, void> {
    for (let value; (value = this.receive()) !== undefined;) yield value;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Value, void> {
    for (let value; (value = await this.receiveAsync()) !== undefined;) yield value;
  }

  /** This thread's pending sends go first. */
  protected isFirstInLine(): boolean {
    this.sender.wasKeptOut = false;
    return Line.find(this.#sends)?.flush() ?? true;
  }

  protected offer(value: Sent): boolean {
    return this.isFirstInLine() && this.sender.push(value);
  }

  /** Offers it for a few microseconds. */
  protected offerSoon(value: Sent): boolean {
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      if (this.offer(value)) return true;
      if (this.sender.wasKeptOut) break;
      spin(PAUSE);
    }
    return false;
  }

  /** For a `try` that has failed: makes it again for as long as another sender is the cause. */
  protected retryIfKeptOut(attempt: () => boolean): boolean {
    for (let end; this.sender.wasKeptOut && now() <= (end ??= now() + LONGEST_TRY_MS);) {
      Atomics.wait(...waitArguments(this.hasRoom.listen(), NAP_MS));
      if (attempt()) return true;
    }
    return false;
  }

  /** Where to sleep after a send has failed. */
  protected afterRefusal(park: Park): Park {
    return this.sender.wasKeptOut ? { ...park, maxMs: NAP_MS } : park;
  }

  protected blockToSend<T>(protocol: Protocol<T>, timeoutMs: number): T {
    return block(protocol, this.#waitTo('send'), timeoutMs);
  }

  protected waitToSend<T>(protocol: Protocol<T>, options: CheckedOptions): Promise<T> {
    return blockAsync(protocol, this.#waitTo('send'), options, this.#sends);
  }

  protected blockToReceive<T>(take: () => T | undefined, timeoutMs: number): T | undefined {
    return block(this.#untilReceived(take), this.#waitTo('receive'), timeoutMs);
  }

  protected async waitToReceive<T>(
    take: () => T | undefined,
    patience: Patience,
  ): Promise<T | undefined> {
    const options = checkOptions(patience);
    const line = this.#receives;
    const ready = (Line.find(line)?.flush() ?? true) ? take() : undefined;
    if (ready !== undefined) return ready;
    return await blockAsync(this.#untilReceived(take), this.#waitTo('receive'), options, line);
  }

  #waitTo(verb: string): WaitFor {
    return { operation: `${this.handle.kind}.${verb}`, on: this.handle };
  }

  *#untilReceived<T>(take: () => T | undefined): Protocol<T | undefined> {
    for (;;) {
      const park = this.#hasValue.listen();
      const taken = take();
      if (taken !== undefined || this.isDrained) return taken;
      yield park;
    }
  }
}
