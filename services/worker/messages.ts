// What a worker process and its primary say to each other.
import type { PulseMessage, ReadyMessage } from '../../lib/platform/lifecycle.js';
import type { Thread } from '../../lib/stacks/index.js';

/** A worker process's only argument, as JSON. */
export interface Membership {
  cluster: string;
  /** Its place in the cluster, which a replacement takes over. */
  slot: number;
  cores: number[];
}

export type ToPrimary =
  | ReadyMessage
  | PulseMessage
  | { type: 'request'; id: number; count: number }
  | { type: 'release'; id: number }
  | { type: 'dump' };

export type ToWorker =
  | PulseMessage
  | { type: 'grant'; id: number; cpus: number[] }
  | { type: 'dump'; threads: Thread[] };
