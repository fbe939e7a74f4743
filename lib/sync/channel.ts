import { Bell } from './bell.js';
import { ChannelClosedError } from './errors.js';
import { allocate, checkHandle, handleOf, PADDING, type Handle, type Place } from './memory.js';
import { checkRange } from './numbers.js';
import { block, blockAsync, type Protocol, type Wait } from './park.js';
import { CLOSED, Ring, SENT } from './ring.js';

/** About 5 µs of looking: a peer that is running answers sooner than a sleeper could be woken. */
const LOOKS_BEFORE_SLEEP = 512;

export type ChannelHandle = Handle<'Channel'> & { readonly capacity: number };

/** The first block of a channel holds its two bells; the ring follows. */
export const valueBellOf = (place: Place): Bell => new Bell(place.memory, place.byteOffset);

/**
 * A bounded first-in, first-out queue of numbers for any number of senders and receivers. What a
 * sender wrote before `send` is visible to the thread that receives the value.
 */
export class Channel {
  readonly handle: ChannelHandle;
  readonly #ring: Ring;
  readonly #hasValue: Bell;
  readonly #hasRoom: Bell;

  /** A `place` must come from an `Arena`. */
  constructor(capacity: number, place: Place = allocate(Channel.bytesFor(capacity))) {
    Channel.bytesFor(capacity);
    const { memory, byteOffset } = place;
    this.handle = { ...handleOf('Channel', place), capacity };
    this.#hasValue = valueBellOf(place);
    this.#hasRoom = new Bell(memory, byteOffset + 4);
    this.#ring = new Ring(capacity, { memory, byteOffset: byteOffset + PADDING });
  }

  static bytesFor(capacity: number): number {
    return PADDING + Ring.bytesFor(checkRange(capacity, 'capacity', 1, 2 ** 24));
  }

  static from(handle: ChannelHandle): Channel {
    return new Channel(checkHandle(handle, 'Channel').capacity, handle);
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
    if (typeof value !== 'number')
      throw new TypeError(`a Channel carries numbers, not a ${typeof value}`);
    const outcome = this.#ring.push(value);
    if (outcome === CLOSED) throw new ChannelClosedError('Channel.send: the channel is closed');
    if (outcome === SENT) this.#hasValue.ring();
    return outcome === SENT;
  }

  /** Blocks while the channel is full. Throws `TimeoutError` or `ChannelClosedError`. */
  send(value: number, timeoutMs = Infinity): void {
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) if (this.trySend(value)) return;
    block(this.#untilSent(value), this.#describe('Channel.send', timeoutMs));
  }

  async sendAsync(value: number, timeoutMs = Infinity): Promise<void> {
    if (this.trySend(value)) return;
    await blockAsync(this.#untilSent(value), this.#describe('Channel.send', timeoutMs));
  }

  /** Returns undefined if no value is ready. */
  tryReceive(): number | undefined {
    const value = this.#ring.shift();
    if (value !== undefined) this.#hasRoom.ring();
    return value;
  }

  /** Blocks while the channel is empty. Returns undefined once it is closed and drained. */
  receive(timeoutMs = Infinity): number | undefined {
    for (let look = 0; look < LOOKS_BEFORE_SLEEP; look++) {
      const value = this.tryReceive();
      if (value !== undefined) return value;
    }
    return block(this.#untilReceived(), this.#describe('Channel.receive', timeoutMs));
  }

  async receiveAsync(timeoutMs = Infinity): Promise<number | undefined> {
    const wait = this.#describe('Channel.receive', timeoutMs);
    return this.tryReceive() ?? (await blockAsync(this.#untilReceived(), wait));
  }

  /** Values already sent can still be received. Blocked senders throw. Closing twice throws. */
  close(): void {
    if (!this.#ring.close()) throw new ChannelClosedError('Channel.close: it is closed already');
    this.#hasValue.ring();
    this.#hasRoom.ring();
  }

  *[Symbol.iterator](): Generator<number, void> {
    for (let value; (value = this.receive()) !== undefined;) yield value;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<number, void> {
    for (let value; (value = await this.receiveAsync()) !== undefined;) yield value;
  }

  #describe(operation: string, timeoutMs: number): Wait {
    return { operation, on: this.handle, timeoutMs };
  }

  *#untilSent(value: number): Protocol<void> {
    for (;;) {
      const park = this.#hasRoom.listen();
      if (this.trySend(value)) return;
      yield park;
    }
  }

  *#untilReceived(): Protocol<number | undefined> {
    for (;;) {
      const park = this.#hasValue.listen();
      const value = this.tryReceive();
      if (value !== undefined || this.isDrained) return value;
      yield park;
    }
  }
}
