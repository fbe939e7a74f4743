import { perSecond } from '../../lib/stats/rate.js';
import type { Pool } from '../../lib/engine/threads/pool.js';
import { sharesCores, type Fleet, type WorkerBeat } from '../../lib/platform/fleet.js';
import { bootId } from '../../lib/platform/machine.js';
import type { Membership } from './messages.js';

/** Tells the fleet what this process is doing, and learns who else is on its cores. */
export class Heartbeat {
  readonly id: string;
  readonly workerId: string;
  isDraining = false;
  /** Some other host had nothing to do at the last beat. */
  seesIdleHost = false;
  /** Some other host may use this one's cores. */
  hasNeighbour = false;
  readonly #fixed: Pick<WorkerBeat, 'bootId' | 'startedAt' | 'cluster' | 'cores'>;
  #last = { at: performance.now(), ops: new Map<number | null, number>() };

  constructor(
    private readonly fleet: Fleet,
    private readonly pool: Pool,
    readonly host: string,
    { cluster, slot, cores }: Membership,
  ) {
    this.workerId = `${cluster}-${slot}`;
    this.id = `${this.workerId}-${process.pid}`;
    this.#fixed = { bootId: bootId(), startedAt: new Date().toISOString(), cluster, cores };
  }

  async beat(jobs: number): Promise<void> {
    const { pool } = this;
    const who = { id: this.id, pid: process.pid, host: this.host };
    const worker: WorkerBeat = {
      ...who,
      ...this.#fixed,
      pinned: pool.canPin,
      state: this.isDraining ? 'draining' : jobs > 0 ? 'busy' : 'idle',
      jobs,
      threads: pool.size,
      rssBytes: process.memoryUsage.rss(),
    };
    const [last, now] = [this.#last, { at: performance.now(), ops: pool.opsByCore() }];
    this.#last = now;
    const rates = [...now.ops].map(([cpu, ops]) => ({
      cpu,
      // A thread that was killed takes its unfinished count with it.
      opsPerSecond: perSecond(Math.max(0, ops - (last.ops.get(cpu) ?? 0)), now.at - last.at),
    }));
    const { live } = await this.fleet.beat(this.workerId, {
      ...who,
      role: 'worker',
      worker,
      rates,
    });
    const elsewhere = live
      .flatMap((other) => other.worker ?? [])
      .filter(({ cluster }) => cluster !== worker.cluster);
    const busy = elsewhere.filter(({ state }) => state !== 'idle').map(({ cluster }) => cluster);
    this.seesIdleHost = elsewhere.some(({ cluster }) => !busy.includes(cluster));
    this.hasNeighbour = elsewhere.some((other) => sharesCores(worker, other));
  }

  /** The hosts that take work, this one included. */
  async countHosts(): Promise<number> {
    const { live } = await this.fleet.roll().catch(() => ({ live: [] }));
    const taking = live.filter(({ worker }) => worker && worker.state !== 'draining');
    return new Set([this.host, ...taking.map(({ host }) => host)]).size;
  }

  leave(): Promise<void> {
    return this.fleet.leave(this.workerId);
  }
}
