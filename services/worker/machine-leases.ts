import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { BEAT_MS } from '../../lib/platform/fleet.js';
import { atMost } from '../../lib/platform/lifecycle.js';
import type { CoreRequest, CoreStore } from '../../lib/platform/store/core-store.js';
import type { Grant, PrimaryLink } from './primary-link.js';

/** Each poll makes Redis work beside a measurement, so a long wait asks rarely. */
const FIRST_POLL_MS = 2;
const LAST_POLL_MS = 100;

/** By then a neighbour has heard of this host too, and has entered the cores that it holds. */
const SETTLE_MS = 1.5 * BEAT_MS;

/**
 * A primary knows only its own host's jobs. Once another host is seen on the same cores, a job that
 * the primary has let in also waits for its turn on the machine, which Redis keeps.
 */
export class MachineLeases {
  readonly #held = new Set<CoreRequest>();
  /** It is never unset, or the primary and Redis could each give out the same core. */
  #sharedFrom: number | undefined;

  constructor(
    private readonly primary: Pick<PrimaryLink, 'lease'>,
    private readonly store: CoreStore,
    private readonly usable: number[],
  ) {}

  /** Call it after each heartbeat. */
  async keep(hasNeighbour: boolean): Promise<void> {
    if (hasNeighbour) this.#sharedFrom ??= performance.now() + SETTLE_MS;
    if (this.#sharedFrom) await Promise.all([...this.#held].map((one) => this.store.lease(one)));
  }

  /** Rejects with the signal's reason if it aborts first. */
  async lease(count: number, signal: AbortSignal): Promise<Grant> {
    const own = await this.primary.lease(count, signal);
    const request: CoreRequest = { id: randomUUID(), count: own.cpus.length, usable: this.usable };
    const release = (): void => {
      this.#held.delete(request);
      if (this.#sharedFrom) this.store.release(request.id).catch(() => undefined);
      own.release();
    };
    try {
      request.cpus = this.#sharedFrom ? await this.#untilTurn(request, signal) : own.cpus;
    } catch (reason) {
      release();
      throw reason;
    }
    this.#held.add(request);
    return { cpus: request.cpus, release };
  }

  async #untilTurn(request: CoreRequest, signal: AbortSignal): Promise<number[]> {
    for (let ms = FIRST_POLL_MS; ; await delay((ms = Math.min(2 * ms, LAST_POLL_MS)))) {
      signal.throwIfAborted();
      if (performance.now() < this.#sharedFrom!) continue;
      const cpus = await atMost(BEAT_MS, this.store.lease(request));
      if (cpus) return cpus;
    }
  }
}
