import { OutOfTurnError } from '../errors.js';
import { wasmIfFavourite } from '../hot-word.js';
import { allocate, checkHandle, handleOf, type Handle, type Place } from '../memory.js';
import { checkRange } from '../numbers.js';
import { unchecked } from '../unchecked.js';
import { LOOK_AGAIN_MS } from '../waiting/bell.js';
import { blockAsync } from '../waiting/block-async.js';
import { block } from '../waiting/block.js';
import { checkOptions, checkTimeout, type Patience } from '../waiting/options.js';
import type { Protocol } from '../waiting/protocol.js';
import { spin } from '../waiting/spin.js';
import type { WasmAtomics } from '../wasm.js';

/** The word holds the end that has the baton, and ASLEEP if the other wants to be woken. */
const END = 1;
const ASLEEP = 2;

/** About 5 µs of looking: a peer that is running answers sooner than a sleeper could be woken. */
const LOOKS_BEFORE_SLEEP = 256;
const PAUSE_AFTER_A_MISS = 16;

/**
 * About 0.2 ms, for a peer that was just woken. If this end slept meanwhile, it would need waking
 * in its turn, and so on at every pass. Where that wait is in vain it is tried ever more rarely.
 */
const LOOKS_AT_A_WAKING_PEER = 10_000;
const MOST_WAKES_SKIPPED = 255;

/**
 * A look that comes before the answer takes the line away from the thread that is about to write
 * it, and doubles the trip. So the first look waits: longer after a miss, and shorter after a hit.
 * These are sixteenths of a step of `spin`.
 */
const LONGER = 16;
const SHORTER = 2;
const LONGEST_PAUSE = 64 * 16;

export type BatonHandle = Handle<'Baton'> & { readonly end: number };

/**
 * A number that two threads hand back and forth, for a request and its reply. It all lies in one
 * cache line, which crosses once each way; two channels move their lines twice as often. Each end
 * is used through one copy at a time, and what it wrote before `pass` is visible after the other's `take`.
 */
export class Baton {
  static readonly BYTES = 16;
  readonly handle: BatonHandle;
  readonly #turn: Int32Array;
  readonly #address: number;
  readonly #load: WasmAtomics['load'] | undefined;
  readonly #swap: WasmAtomics['swap'] | undefined;
  readonly #value: Float64Array;
  readonly #end: number;
  #pause = 0;
  /** Saves `pass` a look at the word. */
  #hasTaken = false;
  #hasWokenPeer = false;
  #wakesToSkip = 0;
  #wakesSkipped = 0;

  /** End 0 has the baton at first. */
  constructor(place: Place = allocate(Baton.BYTES), end = 0) {
    this.#end = checkRange(end, 'end', 0, 1);
    this.handle = { ...handleOf('Baton', place), end };
    const wasm = wasmIfFavourite(place.memory);
    this.#turn = unchecked(new Int32Array(place.memory.buffer, place.byteOffset, 1));
    this.#address = place.byteOffset;
    this.#load = wasm?.load;
    this.#swap = wasm?.swap;
    this.#value = unchecked(new Float64Array(place.memory.buffer, place.byteOffset + 8, 1));
  }

  static from(handle: BatonHandle): Baton {
    return new Baton(checkHandle(handle, 'Baton'), handle.end);
  }

  get otherEnd(): Baton {
    return new Baton(this.handle, this.#end ^ END);
  }

  /** Never blocks. Throws `OutOfTurnError` if the other end has the baton. */
  pass(value: number): void {
    if (typeof value !== 'number' || !(this.#hasTaken || this.#isHere())) this.#refuse(value);
    this.#value[0] = value;
    const there = this.#end ^ END;
    const old = this.#swap?.(this.#address, there) ?? Atomics.exchange(this.#turn, 0, there);
    this.#hasTaken = false;
    this.#hasWokenPeer = (old & ASLEEP) !== 0;
    if (this.#hasWokenPeer) Atomics.notify(this.#turn, 0);
  }

  /** Blocks until this end has the baton, and returns its number: the same one, until it is passed. */
  take(timeoutMs = Infinity): number {
    if (timeoutMs !== Infinity) checkTimeout(timeoutMs);
    const pause = this.#pause;
    // All that can be is done before the look, since whatever follows it lengthens the trip.
    this.#pause = Math.max(pause - SHORTER, 0);
    spin(pause >> 4);
    if (!this.#isHere()) this.#waitLonger(timeoutMs);
    this.#hasTaken = true;
    return this.#value[0]!;
  }

  async takeAsync(patience: Patience = Infinity): Promise<number> {
    return await blockAsync(
      this.#untilHere(),
      { operation: 'Baton.take', on: this.handle },
      checkOptions(patience),
    );
  }

  #isHere(): boolean {
    return ((this.#load?.(this.#address) ?? Atomics.load(this.#turn, 0)) & END) === this.#end;
  }

  #refuse(value: unknown): never {
    if (typeof value === 'number') throw new OutOfTurnError('Baton.pass: the other end has it');
    throw new TypeError(`a Baton carries a number, not a ${typeof value}`);
  }

  #waitLonger(timeoutMs: number): void {
    this.#pause = Math.min(this.#pause + LONGER, LONGEST_PAUSE);
    if (this.#comesWithin(LOOKS_BEFORE_SLEEP)) return;
    if (this.#hasWokenPeer && timeoutMs > 0 && this.#outwaitWaking()) return;
    block(this.#untilHere(), { operation: 'Baton.take', on: this.handle }, timeoutMs);
  }

  #comesWithin(looks: number): boolean {
    for (let look = 0; look < looks; look++) {
      spin(PAUSE_AFTER_A_MISS);
      if (this.#isHere()) return true;
    }
    return false;
  }

  #outwaitWaking(): boolean {
    this.#hasWokenPeer = false;
    if (this.#wakesSkipped++ < this.#wakesToSkip) return false;
    const isHere = this.#comesWithin(LOOKS_AT_A_WAKING_PEER);
    this.#wakesSkipped = 0;
    this.#wakesToSkip = isHere ? 0 : Math.min(2 * this.#wakesToSkip + 1, MOST_WAKES_SKIPPED);
    return isHere;
  }

  *#untilHere(): Protocol<number> {
    const word = this.#turn;
    const there = this.#end ^ END;
    while ((Atomics.compareExchange(word, 0, there, there | ASLEEP) & END) === there) {
      yield { word, index: 0, expected: there | ASLEEP, maxMs: LOOK_AGAIN_MS };
    }
    return this.#value[0]!;
  }
}
