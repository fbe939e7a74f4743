// Samples of a thread's accesses, from which the report finds shared cache lines.
import { seededRandom } from '../../stats/random.js';
import { lateness, tell, type AccessSample } from '../journal.js';
import { me } from './clock.js';
import type { SharedView } from './memory.js';
import { currentPoint, type AccessSite } from './sites.js';

/** The mean gap between samples doubles as they add up, so a long run makes few more. */
const FIRST_GAP = 16;
const SAMPLES_PER_DOUBLING = 1024;

/** A thread that is terminated loses its last segment, so they are short. */
const SEGMENT_SAMPLES = 128;
const SEGMENT_MS = 100;

/** With fewer accesses than this to each atomic write, lines move often even if threads take turns. */
const LEAST_PHASE = 128;

const { now } = Date;

class AccessSampler {
  /** Accesses until the next sample. */
  countdown = FIRST_GAP;
  #gap = FIRST_GAP;
  #taken = 0;
  #accesses = 0;
  /** Uneven, so that no loop keeps step with it, and seeded, so that every run is the same. */
  readonly #random = seededRandom(1);
  #segment = { epoch: 0, fromMs: 0, toMs: 0, samples: [] as AccessSample[] };

  take(site: AccessSite, view: SharedView, byteOffset: number, bytes: number, kind: number): void {
    const time = now();
    if (time - this.#segment.fromMs > SEGMENT_MS) this.endSegment();
    const segment = this.#segment;
    if (segment.samples.length === 0) [segment.epoch, segment.fromMs] = [me.epoch, time];
    segment.toMs = time;
    // One site in a library serves many of the program's lines, each with its own view.
    const points = (view.points ??= new Map<number, number>());
    if (!points.has(site.id)) points.set(site.id, currentPoint(site.id, view.type));
    segment.samples.push([
      view.shadow!.id,
      byteOffset,
      bytes,
      kind,
      points.get(site.id)!,
      this.#gap,
    ]);
    this.#accesses += this.#gap;
    me.worksInPhases = this.#accesses > LEAST_PHASE * (me.releases + 1);
    if (segment.samples.length === SEGMENT_SAMPLES) this.endSegment();
    if (++this.#taken % SAMPLES_PER_DOUBLING === 0) this.#gap *= 2;
    this.countdown = 1 + Math.floor(this.#random() * (2 * this.#gap - 1));
  }

  endSegment(): void {
    if (this.#segment.samples.length === 0) return;
    const waitedFor = Array.from({ length: me.threads }, (_, slot) => me.waitedFor[slot]!);
    tell({ type: 'segment', slot: me.slot, waitedFor, lateMs: lateness.ms, ...this.#segment });
    this.#segment.samples = [];
  }
}

export const sampler = new AccessSampler();
