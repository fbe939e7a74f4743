import type { LessonSpec } from '../../spec/spec.js';

export interface Lesson {
  /** Completes "12 of 100 …". */
  fault: string;
  /** How many times one trial could go wrong. */
  chances(threads: number, ops: number): number;
  /** Each version's `id` is the one that its kernel in `kernels/lessons` looks for. */
  versions: { id: string; name: string; role: 'broken' | 'mended' }[];
  moral: string;
}

const everyOperation = (threads: number, ops: number): number => threads * ops;

export const LESSON_CATALOGUE: Record<LessonSpec['lesson'], Lesson> = {
  'lost-updates': {
    fault: 'increments were lost',
    chances: everyOperation,
    versions: [
      { id: 'plain', name: 'plain increments', role: 'broken' },
      { id: 'mixed', name: 'plain mixed with atomic', role: 'broken' },
      { id: 'atomic', name: 'atomic increments', role: 'mended' },
    ],
    moral:
      'An increment is a read, an add and a write, and the write undoes whatever came between. Every access to the cell must be atomic: one plain writer is enough to lose counts.',
  },
  'no-wait': {
    fault: 'reads of the total came up short',
    chances: (threads) => threads,
    versions: [
      { id: 'no-wait', name: 'read at once', role: 'broken' },
      { id: 'wait-group', name: 'read after a wait group', role: 'mended' },
    ],
    moral:
      'Atomic adds lose nothing, but they do not say when the others have finished. Wait for every thread before you read the total.',
  },
  'racy-append': {
    fault: 'items were missing from the list',
    chances: everyOperation,
    versions: [
      { id: 'racy', name: 'append with no lock', role: 'broken' },
      { id: 'lock', name: 'append under a lock', role: 'mended' },
      { id: 'own-index', name: 'one index for each task', role: 'mended' },
    ],
    moral:
      'Two appends can read the same length and take the same slot. Lock the append or, if the tasks are known beforehand, give each its own index and share nothing.',
  },
  'torn-pair': {
    fault: 'swaps found the two cells disagreeing',
    chances: everyOperation,
    versions: [
      { id: 'two-swaps', name: 'two atomic swaps', role: 'broken' },
      { id: 'lock', name: 'both swaps under a lock', role: 'mended' },
    ],
    moral:
      'Each swap is atomic, but another thread can run between the two. What must hold across several cells needs a lock, or must be packed into one cell.',
  },
  'inverted-rwlock': {
    fault: 'snapshots caught a writer halfway',
    chances: (_, ops) => ops,
    versions: [
      { id: 'no-lock', name: 'scrape with no lock', role: 'broken' },
      { id: 'rwlock', name: 'writers share, the scraper excludes', role: 'mended' },
    ],
    moral:
      'The two modes of a read-write lock really mean shared and exclusive. Writers to their own slots can share it, and a reader that needs them all at rest takes it alone.',
  },
};
