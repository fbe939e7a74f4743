import type { LessonSpec } from '../../spec/spec.js';

export interface Lesson {
  /** How many times one trial could go wrong. */
  chances(threads: number, ops: number): number;
  /** Each version's `id` is the one that its kernel in `kernels/lessons` looks for. */
  versions: { id: string; name: string; role: 'broken' | 'mended' }[];
}

const everyOperation = (threads: number, ops: number): number => threads * ops;

export const LESSON_CATALOGUE: Record<LessonSpec['lesson'], Lesson> = {
  'lost-updates': {
    chances: everyOperation,
    versions: [
      { id: 'plain', name: 'plain increments', role: 'broken' },
      { id: 'mixed', name: 'plain mixed with atomic', role: 'broken' },
      { id: 'atomic', name: 'atomic increments', role: 'mended' },
    ],
  },
  'no-wait': {
    chances: (threads) => threads,
    versions: [
      { id: 'no-wait', name: 'read at once', role: 'broken' },
      { id: 'wait-group', name: 'read after a wait group', role: 'mended' },
    ],
  },
  'racy-append': {
    chances: everyOperation,
    versions: [
      { id: 'racy', name: 'append with no lock', role: 'broken' },
      { id: 'lock', name: 'append under a lock', role: 'mended' },
      { id: 'own-index', name: 'one index for each task', role: 'mended' },
    ],
  },
  'torn-pair': {
    chances: everyOperation,
    versions: [
      { id: 'two-swaps', name: 'two atomic swaps', role: 'broken' },
      { id: 'lock', name: 'both swaps under a lock', role: 'mended' },
    ],
  },
  'inverted-rwlock': {
    chances: (_, ops) => ops,
    versions: [
      { id: 'no-lock', name: 'scrape with no lock', role: 'broken' },
      { id: 'rwlock', name: 'writers share, the scraper excludes', role: 'mended' },
    ],
  },
};
