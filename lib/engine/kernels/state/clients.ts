import type { StateSpec } from '../../../spec/spec.js';
import { strategyOf } from '../../../spec/strategies.js';
import { now } from '../../machine/clock.js';
import { splitEvenly } from '../../../stats/split.js';
import type { KernelCounts } from '../kernel.js';

const neverRung = new Int32Array(new SharedArrayBuffer(4));

/** The logical clients that one thread plays in turn, each with a pause between its operations. */
export class Clients {
  /** The key of the operation that `next` announced. */
  key = 0;
  /** Reads that saw half a write. */
  tornReads = 0;
  readonly #isWriter: Uint8Array;
  readonly #dueAt: Float64Array;
  readonly #keys: number;
  readonly #pauseMs: number;
  readonly #readsAndWrites = new Float64Array(2);
  #current = -1;
  #noise: number;

  constructor(spec: StateSpec, thread: number) {
    const { readers, writers, threads } = spec;
    const all = readers + writers;
    const owners = strategyOf(spec).served ? 1 : 0;
    const { from, count } =
      thread < owners ? { from: 0, count: 0 } : splitEvenly(all, threads - owners, thread - owners);
    const writersBefore = (client: number): number => Math.floor((client * writers) / all);
    this.#isWriter = Uint8Array.from(
      { length: count },
      (_, at) => writersBefore(from + at + 1) - writersBefore(from + at),
    );
    this.#dueAt = new Float64Array(count);
    this.#keys = spec.keys;
    this.#pauseMs = spec.pauseMs;
    this.#noise = thread + 1;
  }

  /** Waits for the next client's pause to end, and says whether it writes. */
  next(): boolean {
    const client = this.#current + 1 === this.#isWriter.length ? 0 : this.#current + 1;
    if (this.#pauseMs > 0) this.#pauseBefore(client);
    this.#current = client;
    this.#noise = (Math.imul(this.#noise, 1664525) + 1013904223) | 0;
    this.key = ((this.#noise >>> 16) * this.#keys) >>> 16;
    const isWriter = this.#isWriter[client]!;
    this.#readsAndWrites[isWriter]!++;
    return isWriter === 1;
  }

  tally(): KernelCounts {
    const [reads, writes] = this.#readsAndWrites;
    return { reads: BigInt(reads!), writes: BigInt(writes!), faults: BigInt(this.tornReads) };
  }

  #pauseBefore(client: number): void {
    const time = now();
    if (this.#current >= 0) this.#dueAt[this.#current] = time + this.#pauseMs;
    const leftMs = this.#dueAt[client]! - time;
    if (leftMs > 0) Atomics.wait(neverRung, 0, 0, leftMs);
  }
}
