import type { LessonFigures } from '../../result/figures.js';
import type { LessonResult } from '../../result/results.js';
import { formatCount, plural } from '../../text/format.js';

/** `fault` completes "12 of 100 …". */
const LESSON_WORDS: Record<string, { fault: string; moral: string }> = {
  'lost-updates': {
    fault: 'increments were lost',
    moral:
      'An increment is a read, an add and a write, and the write undoes whatever came between. Every access to the cell must be atomic: one plain writer is enough to lose counts.',
  },
  'no-wait': {
    fault: 'reads of the total came up short',
    moral:
      'Atomic adds lose nothing, but they do not say when the others have finished. Wait for every thread before you read the total.',
  },
  'racy-append': {
    fault: 'items were missing from the list',
    moral:
      'Two appends can read the same length and take the same slot. Lock the append or, if the tasks are known beforehand, give each its own index and share nothing.',
  },
  'torn-pair': {
    fault: 'swaps found the two cells disagreeing',
    moral:
      'Each swap is atomic, but another thread can run between the two. What must hold across several cells needs a lock, or must be packed into one cell.',
  },
  'inverted-rwlock': {
    fault: 'snapshots caught a writer halfway',
    moral:
      'The two modes of a read-write lock really mean shared and exclusive. Writers to their own slots can share it, and a reader that needs them all at rest takes it alone.',
  },
};

export function explainLesson({
  lesson,
  cases,
}: Pick<LessonFigures, 'lesson' | 'cases'>): Pick<LessonResult, 'cases' | 'findings'> {
  const { fault, moral } = LESSON_WORDS[lesson]!;
  const told = cases.map((one) => {
    const counted = `${formatCount(one.faults)} of ${formatCount(one.chances)} ${fault}`;
    const unseen =
      one.role === 'broken'
        ? `not seen in this run (${counted}), though the code is still wrong`
        : counted;
    const seen = `${counted}, in ${one.trialsWithFaults} of ${plural(one.trials, 'trial')}`;
    return { ...one, observed: one.seen ? seen : unseen };
  });
  return {
    cases: told,
    findings: [...told.map(({ name, role, observed }) => `${name} (${role}): ${observed}.`), moral],
  };
}
