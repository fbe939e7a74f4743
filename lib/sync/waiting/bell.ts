import { HotWord } from '../hot-word.js';
import type { SharedMemory } from '../memory.js';
import type { Park } from './protocol.js';
import { unchecked } from '../unchecked.js';

/** The low bits say who listens. The bits above count rings, so that none is slept through. */
const SLEEPERS = 1;
const RELAY = 2;
const LISTENERS = SLEEPERS | RELAY;

/** The most that it costs a sleeper when a thread dies between its change and its ring. */
export const LOOK_AGAIN_MS = 100;

/**
 * Lets threads sleep until some other memory changes, at the cost of one load to the thread that
 * changes it while nobody listens. Call `listen`, look at that memory once more, then sleep.
 */
export class Bell {
  readonly #word: Int32Array;
  readonly #hot: HotWord;
  readonly #memory: SharedMemory;

  constructor(memory: SharedMemory, byteOffset: number) {
    this.#memory = memory;
    this.#word = unchecked(new Int32Array(memory.buffer, byteOffset, 1));
    this.#hot = new HotWord({ memory, byteOffset });
  }

  /** A thread can sleep on only one word, so each arena has a bell that others can relay to. */
  static ofArena(memory: SharedMemory): Bell {
    return new Bell(memory, 0);
  }

  listen(): Park {
    const expected = Atomics.or(this.#word, 0, SLEEPERS) | SLEEPERS;
    return { word: this.#word, index: 0, expected, maxMs: LOOK_AGAIN_MS };
  }

  /** Has the next ring passed on to the arena's bell. */
  relay(): void {
    Atomics.or(this.#word, 0, RELAY);
  }

  ring(): void {
    const state = this.#hot.load();
    if (state & LISTENERS) this.#wake(state);
  }

  #wake(state: number): void {
    while (state & LISTENERS) {
      const found = Atomics.compareExchange(this.#word, 0, state, (state | LISTENERS) + 1);
      if (found === state) {
        if (state & SLEEPERS) Atomics.notify(this.#word, 0);
        if (state & RELAY) Bell.ofArena(this.#memory).ring();
        return;
      }
      state = found;
    }
  }
}
