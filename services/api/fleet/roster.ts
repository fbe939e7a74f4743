import { randomUUID } from 'node:crypto';
import type { WorkerInfo } from '../../../lib/result/job.js';
import { workersIn, type Fleet, type Member, type Roll } from '../../../lib/platform/fleet.js';
import type { Settings } from '../../../lib/platform/settings.js';
import type { RedisGate } from '../admission/redis-gate.js';

const CORES_WITH_NO_WORKER = 2;

/** This API's view of the fleet, and its own entry there. */
export class Roster {
  readonly self: Member;
  readonly #memberId: string;
  #last: Roll = { now: 0, live: [], remembered: [] };

  constructor(
    private readonly fleet: Fleet,
    private readonly gate: RedisGate,
    { workerHost: host, port }: Settings,
  ) {
    this.self = { id: `api-${randomUUID().slice(0, 8)}`, role: 'api', host, pid: process.pid };
    this.#memberId = `api-${host}-${port || this.self.id}`;
  }

  /** Also how the gate learns whether Redis is there. */
  async beat(): Promise<void> {
    this.#last = await this.gate.probe(() => this.fleet.beat(this.#memberId, this.self));
  }

  leave(): Promise<void> {
    return this.fleet.leave(this.#memberId);
  }

  async roll(): Promise<Roll> {
    return (this.#last = await this.gate.through(() => this.fleet.roll()));
  }

  async workers(): Promise<WorkerInfo[]> {
    return workersIn(await this.roll());
  }

  /** The fewest cores that a job for `host` could land on, as of the last beat. */
  coresOf(host?: unknown): number {
    const workers = this.#last.live.flatMap(({ worker }) => worker ?? []);
    const named = workers.filter((worker) => worker.host === host);
    const counts = (named.length > 0 ? named : workers).map(({ cores }) => cores.length);
    return counts.length > 0 ? Math.min(...counts) : CORES_WITH_NO_WORKER;
  }
}
