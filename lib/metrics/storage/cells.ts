import { isSmallStep, OWN_COUNT_BYTES, OwnCounts } from '../../sync/counters/own-count.js';
import { padded, PADDING, type Place } from '../../sync/memory.js';
import { NO_SLOT, recycledSlotBytes, recycledSlots, type Slots } from '../../sync/threads/slots.js';
import { unchecked } from '../../sync/unchecked.js';
import { wasmAtomicsFor, type WasmAtomics } from '../../sync/wasm.js';

/** A cell is a count of whole steps, which needs no atomic instruction, and a float for the rest. */
const CELL_BYTES = OWN_COUNT_BYTES + 8;
const FLOAT_AT = OWN_COUNT_BYTES;

/**
 * Only its own thread may write a count, so a reset notes where the counts stood, and readers take
 * that off. The note and a series' standing lie where the shared row would have its count.
 */
const COUNTED_AT_RESET = 0;
const STANDING_AT = 8;

/** A series that is not zero is shown whatever its standing, so a counter's `inc` need not set it. */
const UNWRITTEN = 0;
export const WRITTEN = 1;
export const REMOVED = 2;

/** A gauge is one float for all threads, so it keeps other gauges off its cache line. */
export const CELLS_IN_A_GAUGE = Math.ceil(PADDING / CELL_BYTES);

const NO_ROW = 0;

/**
 * Numbered sums that any thread can add to. Each thread has a row of cells to itself, as in a
 * `ThreadCounter`, and a reader adds the rows up. One more row is shared.
 */
export class Cells {
  readonly slots: Slots;
  readonly #counts: OwnCounts;
  readonly #floats: WasmAtomics;
  readonly #words: Int32Array;
  readonly #longs: BigUint64Array;
  readonly #sharedRow: number;
  readonly #rowBytes: number;
  #row = NO_ROW;

  constructor(threads: number, cells: number, place: Place) {
    this.slots = recycledSlots(threads, place);
    this.#counts = new OwnCounts(place.memory.buffer);
    this.#floats = wasmAtomicsFor(place.memory);
    this.#words = unchecked(new Int32Array(place.memory.buffer));
    this.#longs = unchecked(new BigUint64Array(place.memory.buffer));
    this.#sharedRow = place.byteOffset + padded(recycledSlotBytes(threads));
    this.#rowBytes = padded(cells * CELL_BYTES);
  }

  static bytesFor(threads: number, cells: number): number {
    return padded(recycledSlotBytes(threads)) + (threads + 1) * padded(cells * CELL_BYTES);
  }

  add(cell: number, amount: number): void {
    const row = this.#row;
    if (row === NO_ROW) return this.#addWithNoRow(cell, amount);
    const address = row + cell * CELL_BYTES;
    if (isSmallStep(amount)) this.#counts.add(address, amount);
    else this.#floats.addFloat(address + FLOAT_AT, amount);
  }

  sum(cell: number): number {
    // Read first, so that it is never ahead of the counts.
    let whole = -Atomics.load(this.#longs, this.#inSharedRow(cell, COUNTED_AT_RESET) / 8);
    let rest = this.shared(cell);
    for (let slot = 0, { used } = this.slots; slot < used; slot++) {
      const address = this.#rowOf(slot) + cell * CELL_BYTES;
      whole += this.#counts.load(address);
      rest += this.#floats.loadFloat(address + FLOAT_AT);
    }
    return Number(BigInt.asUintN(64, whole)) + rest;
  }

  /** Zeroes a series' cells. */
  remove(first: number, width: number): void {
    let wasShown = this.standingOf(first) !== UNWRITTEN;
    for (let cell = first; cell < first + width; cell++) {
      wasShown ||= this.sum(cell) !== 0;
      this.#reset(cell);
    }
    if (wasShown) Atomics.store(this.#words, this.#standingAt(first), REMOVED);
  }

  standingOf(first: number): number {
    return Atomics.load(this.#words, this.#standingAt(first));
  }

  /** For after a write that may have left the series at zero. */
  markWritten(first: number): void {
    const standing = this.#standingAt(first);
    if (this.#words[standing] !== WRITTEN) Atomics.store(this.#words, standing, WRITTEN);
  }

  shared(cell: number): number {
    return this.#floats.loadFloat(this.#inSharedRow(cell, FLOAT_AT));
  }

  setShared(cell: number, value: number): void {
    this.#floats.storeFloat(this.#inSharedRow(cell, FLOAT_AT), value);
  }

  addShared(cell: number, amount: number): void {
    this.#floats.addFloat(this.#inSharedRow(cell, FLOAT_AT), amount);
  }

  #reset(cell: number): void {
    let whole = 0n;
    this.setShared(cell, 0);
    for (let slot = 0, { used } = this.slots; slot < used; slot++) {
      const address = this.#rowOf(slot) + cell * CELL_BYTES;
      whole += this.#counts.load(address);
      this.#floats.storeFloat(address + FLOAT_AT, 0);
    }
    Atomics.store(this.#longs, this.#inSharedRow(cell, COUNTED_AT_RESET) / 8, whole);
  }

  #standingAt(cell: number): number {
    return this.#inSharedRow(cell, STANDING_AT) >> 2;
  }

  #inSharedRow(cell: number, byteOffset: number): number {
    return this.#sharedRow + cell * CELL_BYTES + byteOffset;
  }

  #rowOf(slot: number): number {
    return this.#sharedRow + (slot + 1) * this.#rowBytes;
  }

  #addWithNoRow(cell: number, amount: number): void {
    const slot = this.slots.takeNowAndThen();
    if (slot === NO_SLOT) return this.addShared(cell, amount);
    this.#row = this.#rowOf(slot);
    this.add(cell, amount);
  }
}
