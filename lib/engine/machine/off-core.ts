// How long was the calling thread kept off its core? The answer never depends on the work done.
import { now } from './clock.js';
import type { Libc, Switches } from './libc.js';
import { cpuQuota } from './quota.js';
import { ReadingPace } from './reading-pace.js';
import { openRunDelay } from './run-delay.js';

/** Clean time may hold this much loss: the clocks' jitter, interrupts and the collector's helpers. */
const TOLERATED_SHARE = 0.02;
/** What a slice does not use of that is saved for later ones, up to this. */
const MOST_SAVED_MS = 0.06;

/** An idle core takes up to this long to wake, which is part of what sleeping costs. */
const WAKE_MS = 0.03;

/** A reading that spent this long off the core was itself interrupted. */
const INTERRUPTED_READING_MS = 0.05;

/** Cuts a thread's time into slices, and says of each whether the thread had its core. */
export class OffCoreWatch {
  /** When the next reading is due. */
  dueAt = 0;
  /** Since `begin`. */
  lostMs = 0;
  readonly #pace = new ReadingPace();
  #sleeps = false;
  #readAt = 0;
  #carriedMs = 0;
  #savedMs = 0;
  #cpuMs = 0;
  #delayMs = 0;
  #switches: Switches = { voluntary: 0, forced: 0 };

  constructor(
    private readonly libc: Libc | undefined,
    private readonly runDelay: (() => number) | undefined,
    /** The run delay holds all the time after a forced switch, as it does with no quota. */
    private readonly isDelayComplete = false,
  ) {
    // The first calls are slow, and would make the first slices long.
    for (let reading = 0; reading < 20; reading++) {
      const time = now();
      this.read(time);
      this.#pace.note(now() - time);
    }
  }

  /** Returns the time at which the first slice starts. */
  begin(sleeps: boolean): number {
    this.#sleeps = sleeps;
    this.lostMs = 0;
    this.#savedMs = MOST_SAVED_MS;
    if (sleeps || !this.libc) this.#unchosenPartOf(0);
    // After a sleep the first reading is slow, which must not pass for time off the core.
    this.libc?.threadCpuMs();
    const time = now();
    if (this.libc) this.#cpuMs = this.libc.threadCpuMs();
    this.#startSlice(time, this.#pace.usualMs);
    return time;
  }

  /** Ends the slice at `time`, which has only just been read. True if it was clean. */
  read(time: number): boolean {
    const sliceMs = time - this.#readAt;
    const toleratedMs = sliceMs * TOLERATED_SHARE;
    const absentMs = this.#absentPartOf(sliceMs);
    const mayHaveSlept = this.libc !== undefined && this.#sleeps && absentMs > toleratedMs;
    const lostMs = Math.max(
      mayHaveSlept ? this.#unchosenPartOf(absentMs) : absentMs,
      Math.min(absentMs, this.#carriedMs),
    );
    const spareMs = this.#savedMs + toleratedMs - lostMs;
    const isClean = spareMs >= 0;
    if (isClean) this.#savedMs = Math.min(spareMs, MOST_SAVED_MS);
    else this.lostMs += lostMs;
    this.#pace.noteLoss(lostMs);
    // A reading after a loss runs cold, and would lengthen the slices where short ones matter most.
    if (isClean && !mayHaveSlept) this.#pace.note(now() - time);
    // Telling sleep from loss takes two more system calls, so the next slice is longer.
    this.#startSlice(time, mayHaveSlept && isClean ? this.#pace.longestMs : this.#pace.usualMs);
    return isClean;
  }

  #startSlice(time: number, sliceMs: number): void {
    // A switch during a reading is counted by that reading, though its time falls in the next slice.
    let offCoreMs = now() - time;
    // After a sleep the caches are cold, and a reading can take as long on its core.
    if (offCoreMs > INTERRUPTED_READING_MS && this.#sleeps && this.libc)
      offCoreMs -= this.libc.threadCpuMs() - this.#cpuMs;
    this.#carriedMs = offCoreMs > INTERRUPTED_READING_MS ? offCoreMs : 0;
    this.#readAt = time;
    this.dueAt = time + sliceMs;
  }

  /** With no CPU clock, only waiting for the core can be seen. */
  #absentPartOf(sliceMs: number): number {
    if (!this.libc) return this.#newDelayMs();
    const before = this.#cpuMs;
    this.#cpuMs = this.libc.threadCpuMs();
    return sliceMs - (this.#cpuMs - before);
  }

  #unchosenPartOf(absentMs: number): number {
    const before = this.#switches;
    this.#switches = this.libc?.switches() ?? before;
    const delayMs = this.#newDelayMs();
    const sleeps = this.#switches.voluntary - before.voluntary;
    // Time taken by a quota or a hypervisor may be in no run delay.
    const wasForced = this.#switches.forced > before.forced;
    if (sleeps === 0 || (wasForced && !this.isDelayComplete)) return absentMs;
    return Math.min(absentMs, wasForced ? delayMs : delayMs - sleeps * WAKE_MS);
  }

  #newDelayMs(): number {
    const before = this.#delayMs;
    this.#delayMs = this.runDelay?.() ?? 0;
    return this.#delayMs - before;
  }
}

/** Undefined where the system tells neither a thread's CPU time nor its run delay. */
export function openOffCoreWatch(libc: Libc | undefined): OffCoreWatch | undefined {
  const runDelay = openRunDelay();
  return libc || runDelay
    ? new OffCoreWatch(libc, runDelay, runDelay && cpuQuota() === null)
    : undefined;
}
