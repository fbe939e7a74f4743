import type { Place, SharedMemory } from './memory.js';
import { isChecked, unchecked, type ViewRole } from './unchecked.js';
import { wasmAtomicsFor, type WasmAtomics } from './wasm.js';

/**
 * V8 inlines a call into Wasm only while it has one target, and otherwise `Atomics` is faster.
 * Each memory needs its own instance, so only the first that a thread meets is given one.
 */
let favourite: WeakRef<SharedMemory> | undefined;

export function wasmIfFavourite(memory: SharedMemory): WasmAtomics | undefined {
  if (isChecked() || !(memory instanceof WebAssembly.Memory)) return undefined;
  favourite ??= new WeakRef(memory);
  return favourite.deref() === memory ? wasmAtomicsFor(memory) : undefined;
}

/** A 32-bit word on a fast path. Its methods are those of `Atomics`, a few nanoseconds sooner. */
export class HotWord {
  readonly #view: Int32Array;
  readonly #address: number;
  readonly #load: WasmAtomics['load'] | undefined;
  readonly #swap: WasmAtomics['swap'] | undefined;
  readonly #compareExchange: WasmAtomics['compareExchange'] | undefined;

  constructor({ memory, byteOffset }: Place, role?: ViewRole) {
    this.#view = unchecked(new Int32Array(memory.buffer, byteOffset, 1), role);
    this.#address = byteOffset;
    const wasm = wasmIfFavourite(memory);
    this.#load = wasm?.load;
    this.#swap = wasm?.swap;
    this.#compareExchange = wasm?.compareExchange;
  }

  /** A plain read, which orders nothing. */
  peek(): number {
    return this.#view[0]!;
  }

  load(): number {
    return this.#load === undefined ? Atomics.load(this.#view, 0) : this.#load(this.#address);
  }

  exchange(value: number): number {
    return this.#swap === undefined
      ? Atomics.exchange(this.#view, 0, value)
      : this.#swap(this.#address, value);
  }

  compareExchange(expected: number, value: number): number {
    return this.#compareExchange === undefined
      ? Atomics.compareExchange(this.#view, 0, expected, value)
      : this.#compareExchange(this.#address, expected, value);
  }
}
