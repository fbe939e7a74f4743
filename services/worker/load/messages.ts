// What a generator's thread and its worker process say to each other.
import type { LoadSpec } from '../../../lib/spec/spec.js';
import type { CrewPlace } from '../../../loadtest/generator/crew.js';
import type { Generated } from '../../../loadtest/generator/generate.js';
import type { JobTarget } from '../../../loadtest/generator/http/outgoing.js';
import type { Bucket } from '../../../loadtest/generator/tally/recorder.js';

export interface GeneratorData {
  spec: LoadSpec;
  place: CrewPlace;
  service: JobTarget | undefined;
}

export type FromGenerator =
  | { type: 'meet'; note: unknown }
  | { type: 'bucket'; phase: string; bucket: Bucket; secondsLeft: number }
  | { type: 'checkpoint'; soFar: Generated }
  | { type: 'done'; generated: Generated };

/** The answer to `meet`. The time is on the clock that all threads share. */
export interface ToGenerator {
  notes: unknown[];
  resumeAt: number;
}
