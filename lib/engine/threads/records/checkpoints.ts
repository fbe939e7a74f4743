import type { OffCoreWatch } from '../../machine/off-core.js';

/** What is known of the time between two checkpoints. */
export const MARK = { clean: 0, lost: 1, skipped: 2 } as const;

/** A thread's progress. `marks[i]` is for the time from checkpoint `i - 1` to checkpoint `i`. */
export interface Checkpoints {
  times: Float64Array;
  ops: Float64Array;
  marks: Uint8Array;
}

/** About 10 s of batches, in 1 MB. */
const MOST_CHECKPOINTS = 2 ** 16;

/**
 * A longer run keeps every second window of the clock, then every fourth, and so on, so that
 * all threads keep the same ones. The length is out of step with ticks and quota periods.
 */
const WINDOW_MS = 73;

/** Notes the end of each batch, in memory that does not grow with the run. */
export class CheckpointLog {
  readonly #times: Float64Array;
  readonly #ops: Float64Array;
  readonly #marks: Uint8Array;
  #count = 0;
  /** The first checkpoint that no reading has covered. */
  #unjudged = 0;
  #keepEvery = 1;

  constructor(
    private readonly watch: Pick<OffCoreWatch, 'begin' | 'read' | 'dueAt' | 'lostMs'>,
    capacity = MOST_CHECKPOINTS,
  ) {
    this.#times = new Float64Array(capacity);
    this.#ops = new Float64Array(capacity);
    this.#marks = new Uint8Array(capacity);
  }

  begin(sleeps: boolean): void {
    this.#count = 0;
    this.#keepEvery = 1;
    this.#append(this.watch.begin(sleeps), 0, MARK.clean);
    this.#unjudged = 1;
  }

  /** `ops` is the thread's count so far. */
  checkpoint(time: number, ops: number): void {
    this.#append(time, ops, MARK.clean);
    const isFull = this.#count === this.#times.length;
    if (time >= this.watch.dueAt || isFull) this.#judge(time);
    if (isFull) this.#thin();
  }

  /** `time` is now, which may be later than the last checkpoint. */
  end(time: number): { lostMs: number; checkpoints: Checkpoints } {
    this.#judge(time);
    // What came since the last thinning would otherwise outweigh the rest of the run.
    if (this.#keepEvery > 1) this.#thin();
    const checkpoints = {
      times: this.#times.slice(0, this.#count),
      ops: this.#ops.slice(0, this.#count),
      marks: this.#marks.slice(0, this.#count),
    };
    return { lostMs: this.watch.lostMs, checkpoints };
  }

  #append(time: number, ops: number, mark: number): void {
    this.#times[this.#count] = time;
    this.#ops[this.#count] = ops;
    this.#marks[this.#count++] = mark;
  }

  #judge(time: number): void {
    if (!this.watch.read(time)) this.#marks.fill(MARK.lost, this.#unjudged, this.#count);
    this.#unjudged = this.#count;
  }

  /** Drops the windows that are not kept, until a quarter of the log is free. */
  #thin(): void {
    for (; ; this.#keepEvery *= 2) {
      const count = this.#count;
      this.#count = 1;
      for (let at = 1, from = this.#times[0]!; at < count; at++) {
        const to = this.#times[at]!;
        const mark = this.#touchesKept(from, to) ? this.#marks[at]! : MARK.skipped;
        if (mark === MARK.skipped && this.#marks[this.#count - 1] === MARK.skipped) this.#count--;
        this.#append(to, this.#ops[at]!, mark);
        from = to;
      }
      this.#unjudged = this.#count;
      if (this.#count <= this.#times.length * 0.75) return;
    }
  }

  #touchesKept(from: number, to: number): boolean {
    const periodMs = WINDOW_MS * this.#keepEvery;
    return Math.floor(to / periodMs) * periodMs + WINDOW_MS > from;
  }
}
