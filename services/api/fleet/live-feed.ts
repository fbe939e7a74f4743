import type { ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import type { LiveSample } from '../../../lib/result/job.js';
import { BEAT_MS, type Roll } from '../../../lib/platform/fleet.js';
import type { JobStore } from '../../../lib/platform/store/job-store.js';
import { repeat } from '../../../lib/platform/lifecycle.js';
import type { Roster } from './roster.js';

function coreRates({ live }: Roll): LiveSample['cores'] {
  const cores = new Map<string, LiveSample['cores'][number]>();
  for (const { host, worker, rates = [] } of live) {
    if (!worker) continue;
    const idle = (worker.pinned ? worker.cores : [null]).map((cpu) => ({ cpu, opsPerSecond: 0 }));
    for (const { cpu, opsPerSecond } of [...idle, ...rates]) {
      const key = `${host} ${cpu}`;
      cores.set(key, {
        host,
        cpu,
        opsPerSecond: opsPerSecond + (cores.get(key)?.opsPerSecond ?? 0),
      });
    }
  }
  return [...cores.values()].sort(
    (a, b) => a.host.localeCompare(b.host) || Number(a.cpu) - Number(b.cpu),
  );
}

interface FleetReading {
  roll: Roll;
  open: number;
  ended: number;
  at: number;
}

const RECENT_MS = 3 * BEAT_MS;

/** Samples, one at a time or as server-sent events. Redis is not asked while nobody watches. */
export class LiveFeed {
  readonly #viewers = new Set<ServerResponse>();
  #stop: (() => void) | undefined;
  #last: FleetReading | undefined;
  #shared: Promise<LiveSample> | undefined;

  constructor(
    private readonly store: JobStore,
    private readonly roster: Roster,
  ) {}

  add(viewer: ServerResponse): void {
    // The last header keeps a proxy from holding events back.
    viewer
      .writeHead(200, { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' })
      .flushHeaders();
    this.#viewers.add(viewer);
    this.#stop ??= repeat(
      BEAT_MS,
      () => this.#publish(),
      () => undefined,
    );
    viewer.on('close', () => {
      this.#viewers.delete(viewer);
      if (this.#viewers.size > 0) return;
      this.#stop?.();
      this.#stop = undefined;
    });
  }

  close(): void {
    for (const viewer of this.#viewers) viewer.end();
    this.#viewers.clear();
  }

  /** Those who ask within half a beat of each other get the same one. */
  sample(): Promise<LiveSample> {
    return (this.#shared ??= this.#measure()
      .catch(() => ({ queueDepth: null, jobsPerSecond: 0, cores: [] }))
      .then((figures) => {
        setTimeout(() => (this.#shared = undefined), BEAT_MS / 2).unref();
        return { at: new Date().toISOString(), ...figures };
      }));
  }

  async #publish(): Promise<void> {
    const event = `data: ${JSON.stringify(await this.sample())}\n\n`;
    // A viewer that has stopped reading misses samples, in place of piling them up here.
    for (const viewer of this.#viewers) if (!viewer.writableNeedDrain) viewer.write(event);
  }

  async #read(): Promise<FleetReading> {
    const roll = await this.roster.roll();
    return (this.#last = { roll, ...(await this.store.totals()), at: performance.now() });
  }

  /** A rate takes two readings, so the first sample waits for its second. */
  async #measure(): Promise<Omit<LiveSample, 'at'>> {
    const isRecent = this.#last && performance.now() - this.#last.at < RECENT_MS;
    const before = isRecent ? this.#last! : await delay(BEAT_MS, await this.#read());
    const { roll, open, ended, at } = await this.#read();
    const jobsPerSecond = (Math.max(0, ended - before.ended) * 1000) / (at - before.at);
    return { queueDepth: open, jobsPerSecond, cores: coreRates(roll) };
  }
}
