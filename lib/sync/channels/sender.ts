import { ChannelClosedError, OutOfTurnError } from '../errors.js';
import type { Place } from '../memory.js';
import { recoveredOnExit } from '../threads/exits.js';
import type { Bell } from '../waiting/bell.js';
import { trySoon } from '../waiting/spin.js';
import { Door } from './door.js';
import type { NumberRing } from './number-ring.js';
import { CLOSED, type Ring } from './ring.js';

const closedError = (kind: string, sent: number): ChannelClosedError =>
  Object.assign(new ChannelClosedError(`${kind}.send: the channel is closed`), { sent });

/**
 * Lets one thread at a time into a ring. It is inside for as long as it copies, never while it
 * waits for room. A channel's only sender enters once, which saves two atomic steps on every send.
 */
export class Sender<Sent> {
  /** The last call stopped because another thread was inside, and no bell rings when it leaves. */
  wasKeptOut = false;
  readonly #kind: string;
  readonly #ring: Ring<Sent>;
  readonly #hasValue: Bell;
  readonly #door: Door;
  readonly #isSole: boolean;
  #staysInside = false;

  constructor(kind: string, ring: Ring<Sent>, hasValue: Bell, place: Place, isSole: boolean) {
    this.#kind = kind;
    this.#ring = ring;
    this.#hasValue = hasValue;
    this.#door = recoveredOnExit(place, Door.BYTES, (at) => new Door(at));
    this.#isSole = isSole;
  }

  push(value: Sent): boolean {
    if (!(this.#staysInside || this.#enter(0))) return false;
    return this.#leaveAfter(this.#ring.push(value), 0) > 0;
  }

  /** Returns how far into the batch it got. */
  pushFrom(ring: NumberRing, batch: Float64Array, sent: number): number {
    for (let run = 1; run > 0 && sent < batch.length; sent += run) {
      if (!(this.#staysInside || this.#enter(sent))) break;
      run = this.#leaveAfter(ring.pushRun(batch, sent), sent);
    }
    return sent;
  }

  recover(threadId: number): boolean {
    return this.#door.recover(threadId);
  }

  #enter(sent: number): boolean {
    this.wasKeptOut = false;
    if (!this.#isSole && this.#ring.isFull) return false;
    if (!(this.#door.tryEnter() || this.#enterAfterAnother(sent))) return false;
    this.#staysInside = this.#isSole;
    return true;
  }

  #enterAfterAnother(sent: number): boolean {
    if (this.#ring.isClosed) throw closedError(this.#kind, sent);
    const door = this.#door;
    if (!this.#isSole && trySoon(() => door.tryEnter())) return true;
    door.openIfDeserted();
    if (door.tryEnter()) return true;
    if (this.#isSole) {
      throw new OutOfTurnError(`this channel has one sender, and that is thread ${door.occupant}`);
    }
    this.wasKeptOut = true;
    return false;
  }

  #leaveAfter(run: number, sent: number): number {
    if (!this.#isSole) this.#door.leave();
    if (run === CLOSED) throw closedError(this.#kind, sent);
    if (run > 0) this.#hasValue.ring();
    return run;
  }
}
