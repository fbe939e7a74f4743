import type { Progress } from '../../../lib/result/job.js';
import type { LoadReport, Moment } from '../../../lib/result/load-report.js';
import type { Attendee, LoadStore } from '../../../lib/platform/store/load-store.js';
import type { Bucket } from '../../../loadtest/generator/tally/recorder.js';
import { momentOf } from '../../../loadtest/timeline.js';
import type { LoadShard } from './run-generator.js';

/** Every poll of the job carries them. */
const MOST_MOMENTS = 120;
const PATIENCE_MS = 900;

/**
 * Shows a test while it runs, and keeps the report that a stop would leave. Each generator passes
 * its buckets and checkpoints on, and the first merges them.
 */
export class LiveProgress {
  readonly #timeline: Moment[] = [];
  #hasNewCheckpoint = false;

  constructor(
    private readonly store: LoadStore,
    private readonly self: Attendee,
    private readonly show: (progress: Progress) => void,
    private readonly reportOf: (shards: LoadShard[]) => LoadReport,
  ) {}

  checkpoint(soFar: LoadShard): void {
    this.store.leaveCheckpoint(this.self, soFar);
    this.#hasNewCheckpoint = true;
  }

  async add(phase: string, bucket: Bucket, secondsLeft: number): Promise<void> {
    const { store, self } = this;
    const name = `bucket ${bucket.slot}`;
    if (self.index > 0) return store.leaveNote(self, name, bucket);
    const met =
      self.count === 1
        ? { notes: [bucket] }
        : await store.meet(self, name, bucket, AbortSignal.timeout(PATIENCE_MS)).catch(() => null);
    if (met) this.#timeline.push(momentOf(met.notes));
    // Without one generator's news, the rates would read too low.
    if (met && this.#hasNewCheckpoint) await this.#keepReport();
    const done = Math.round(bucket.second);
    const total = Math.max(done + 1, Math.round(bucket.second + secondsLeft));
    this.show({ done, total, phase, timeline: this.#timeline.slice(-MOST_MOMENTS) });
  }

  async #keepReport(): Promise<void> {
    const { store, self } = this;
    this.#hasNewCheckpoint = false;
    const shards = await store.checkpoints<LoadShard>(self);
    if (shards)
      store.keepReportSoFar(self.id, { ...this.reportOf(shards), timeline: this.#timeline });
  }
}
