import { ChannelClosedError, OutOfTurnError } from '../errors.js';
import { HotWord } from '../hot-word.js';
import type { Place } from '../memory.js';
import { wipedOnExit } from '../threads/marks.js';
import { markOf, OWN_MARK } from '../threads/this-thread.js';
import type { Bell } from '../waiting/bell.js';
import { trySoon } from '../waiting/spin.js';
import { CLOSED, type Ring } from './ring.js';

const NOBODY = 0;

const closedError = (sent: number): ChannelClosedError =>
  Object.assign(new ChannelClosedError('Channel.send: the channel is closed'), { sent });

/**
 * Lets one thread at a time into a ring. It signs a word for as long as it copies, never while it
 * waits for room. A channel's only sender signs once, which saves two atomic steps on every send.
 */
export class Sender {
  /** The last call stopped because another thread was inside, and no bell rings when it leaves. */
  wasKeptOut = false;
  readonly #ring: Ring;
  readonly #hasValue: Bell;
  readonly #inside: HotWord;
  readonly #isSole: boolean;
  #staysInside = false;

  constructor(ring: Ring, hasValue: Bell, place: Place, isSole: boolean) {
    this.#ring = ring;
    this.#hasValue = hasValue;
    this.#inside = new HotWord(wipedOnExit(1, place));
    this.#isSole = isSole;
  }

  push(value: number): boolean {
    if (!(this.#staysInside || this.#enter(0))) return false;
    return this.#leaveAfter(this.#ring.push(value), 0) > 0;
  }

  /** Returns how far into the batch it got. */
  pushFrom(batch: Float64Array, sent: number): number {
    for (let run = 1; run > 0 && sent < batch.length; sent += run) {
      if (!(this.#staysInside || this.#enter(sent))) break;
      run = this.#leaveAfter(this.#ring.pushRun(batch, sent), sent);
    }
    return sent;
  }

  recover(threadId: number): boolean {
    const mark = markOf(threadId);
    return this.#inside.compareExchange(mark, NOBODY) === mark;
  }

  #enter(sent: number): boolean {
    this.wasKeptOut = false;
    if (!this.#isSole && this.#ring.isFull) return false;
    const found = this.#inside.compareExchange(NOBODY, OWN_MARK);
    if (found !== NOBODY && found !== OWN_MARK) return this.#enterAfter(found, sent);
    this.#staysInside = this.#isSole;
    return true;
  }

  #enterAfter(other: number, sent: number): boolean {
    if (this.#ring.isClosed) throw closedError(sent);
    if (this.#isSole) {
      throw new OutOfTurnError(`this channel has one sender, and that is thread ${other - 1}`);
    }
    if (trySoon(() => this.#inside.compareExchange(NOBODY, OWN_MARK) === NOBODY)) return true;
    this.wasKeptOut = true;
    return false;
  }

  #leaveAfter(run: number, sent: number): number {
    if (!this.#isSole) this.#inside.exchange(NOBODY);
    if (run === CLOSED) throw closedError(sent);
    if (run > 0) this.#hasValue.ring();
    return run;
  }
}
