import { wasmIfFavourite } from '../hot-word.js';
import type { Place } from '../memory.js';
import { hasThreadEnded, ownSystemThread } from '../threads/system-thread.js';
import { markOf, OWN_MARK } from '../threads/this-thread.js';
import { unchecked } from '../unchecked.js';
import type { WasmAtomics } from '../wasm.js';

const NOBODY = 0n;

const markIn = (state: bigint): number => Number(BigInt.asUintN(32, state));

/**
 * Admits one thread at a time to something that is whole wherever that thread stops. So when it
 * dies inside, the door is simply opened again.
 */
export class Door {
  static readonly BYTES = 8;
  /** NOBODY, or the mark of the thread inside, and above that its number in the system. */
  readonly #word: BigInt64Array;
  readonly #address: number;
  readonly #claim: WasmAtomics['claimLong'] | undefined;
  readonly #store: WasmAtomics['storeFloat'] | undefined;
  readonly #systemThread = ownSystemThread();
  readonly #mine = (BigInt(this.#systemThread) << 32n) | BigInt(OWN_MARK);

  constructor({ memory, byteOffset }: Place) {
    this.#word = unchecked(new BigInt64Array(memory.buffer, byteOffset, 1));
    this.#address = byteOffset;
    const wasm = wasmIfFavourite(memory);
    this.#claim = wasm?.claimLong;
    this.#store = wasm?.storeFloat;
  }

  /** The `threadId` of the thread inside. */
  get occupant(): number | undefined {
    const state = Atomics.load(this.#word, 0);
    return state === NOBODY ? undefined : markIn(state) - 1;
  }

  /** Also true if this thread is inside already. */
  tryEnter(): boolean {
    if (this.#claim === undefined) {
      const found = Atomics.compareExchange(this.#word, 0, NOBODY, this.#mine);
      return found === NOBODY || found === this.#mine;
    }
    const mark = this.#claim(this.#address, OWN_MARK, this.#systemThread);
    return mark === 0 || mark === OWN_MARK;
  }

  leave(): void {
    if (this.#store === undefined) Atomics.store(this.#word, 0, NOBODY);
    else this.#store(this.#address, 0);
  }

  /** Opens it if the system says that the thread inside has ended. */
  openIfDeserted(): boolean {
    return this.#openIf((state) => hasThreadEnded(Number(state >> 32n)));
  }

  /** The thread must have ended. */
  recover(threadId: number): boolean {
    const mark = markOf(threadId);
    return this.#openIf((state) => markIn(state) === mark);
  }

  #openIf(isDead: (state: bigint) => boolean): boolean {
    const state = Atomics.load(this.#word, 0);
    return isDead(state) && Atomics.compareExchange(this.#word, 0, state, NOBODY) === state;
  }
}
