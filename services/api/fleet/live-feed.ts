import type { ServerResponse } from 'node:http';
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

/** Server-sent events. Redis is asked once a second for all viewers, and never while there are none. */
export class LiveFeed {
  readonly #viewers = new Set<ServerResponse>();
  #stop: (() => void) | undefined;
  #last: { at: number; ended: number } | undefined;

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
      this.#stop = this.#last = undefined;
    });
  }

  close(): void {
    for (const viewer of this.#viewers) viewer.end();
    this.#viewers.clear();
  }

  async #publish(): Promise<void> {
    const figures = await this.#read().catch(() => ({
      queueDepth: null,
      jobsPerSecond: 0,
      cores: [],
    }));
    const sample: LiveSample = { at: new Date().toISOString(), ...figures };
    // A viewer that has stopped reading misses samples, in place of piling them up here.
    for (const viewer of this.#viewers)
      if (!viewer.writableNeedDrain) viewer.write(`data: ${JSON.stringify(sample)}\n\n`);
  }

  async #read(): Promise<Omit<LiveSample, 'at'>> {
    const roll = await this.roster.roll();
    const { open, ended } = await this.store.totals();
    const last = this.#last;
    this.#last = { at: roll.now, ended };
    const jobsPerSecond = last
      ? (Math.max(0, ended - last.ended) * 1000) / (roll.now - last.at)
      : 0;
    return { queueDepth: open, jobsPerSecond, cores: coreRates(roll) };
  }
}
