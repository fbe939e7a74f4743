import type { Progress } from '../../../lib/result/job.js';
import type { Moment } from '../../../lib/result/load-report.js';
import type { Attendee, LoadStore } from '../../../lib/platform/store/load-store.js';
import type { Bucket } from '../../../loadtest/generator/tally/recorder.js';
import { momentOf } from '../../../loadtest/timeline.js';

/** Every poll of the job carries them. */
const MOST_MOMENTS = 120;
const PATIENCE_MS = 900;

/** Shows a test while it runs. Each generator passes its buckets on, and the first merges them. */
export class LiveProgress {
  #timeline: Moment[] = [];

  constructor(
    private readonly store: LoadStore,
    private readonly self: Attendee,
    private readonly seconds: number,
    private readonly show: (progress: Progress) => void,
  ) {}

  async add(phase: string, bucket: Bucket): Promise<void> {
    const { store, self } = this;
    const name = `bucket ${bucket.slot}`;
    if (self.index > 0) return store.leaveNote(self, name, bucket);
    const met =
      self.count === 1
        ? { notes: [bucket] }
        : await store.meet(self, name, bucket, AbortSignal.timeout(PATIENCE_MS)).catch(() => null);
    if (met) this.#timeline = [...this.#timeline, momentOf(met.notes)].slice(-MOST_MOMENTS);
    const done = Math.round(bucket.second);
    const total = Math.max(done, Math.round(this.seconds));
    this.show({ done, total, phase, timeline: this.#timeline });
  }
}
