// What to do about each kind of finding.
import { PADDING } from '../../sync/memory.js';
import { LOCK } from '../journal.js';
import type { CheckFinding, RaceFinding, SharingFinding } from './findings.js';

const USE_A_LOCK = 'hold one Mutex from counterlab/sync around both';
const TAKE_IN_ONE_ORDER =
  'If these overlap, each waits for a lock that another holds. Take the locks in one order everywhere, such as by the index of what they guard, or unlock one before asking for the next. If the two belong to separate async tasks, use the Async calls, which do not block the other task.';
const INTEGERS = /^(Big)?(Int|Uint)\d+Array/;

function mendOfRace({ accesses, element }: RaceFinding): string {
  const hasAtomics = INTEGERS.test(element);
  if (accesses.every(({ access }) => access === 'write')) {
    return hasAtomics
      ? `To count, use Atomics.add(array, index, 1) for both. Otherwise give each thread bytes of its own, or ${USE_A_LOCK}.`
      : `Give each thread bytes of its own, or ${USE_A_LOCK}.`;
  }
  return accesses.some(({ atomic }) => atomic)
    ? 'Only one of the two is atomic. Use Atomics for the other too, and one step such as Atomics.add if it both reads and writes.'
    : `Make one wait for the other, by a message, the worker's exit, or a flag that is set and read with Atomics. Or ${USE_A_LOCK}.`;
}

function mendOfFalseSharing({ view, isInterleaved }: SharingFinding): string {
  const gap = PADDING / view.elementBytes;
  const mend = isInterleaved
    ? `Give each thread one block of the array, and not elements in turn. Blocks should have at least ${8 * gap} elements.`
    : view.name === LOCK
      ? 'Give each lock a place of its own from an Arena.'
      : `Leave ${gap} elements of this ${view.name} (${PADDING} bytes) between one thread's part and the next, as in array[${gap} * thread]. Or work in a local variable, and store it once.`;
  return `${mend} To measure the gain: counterlab run false-sharing`;
}

function mendOfContention({ view, accesses }: SharingFinding): string {
  const threads = new Set(accesses.map(({ thread }) => thread)).size;
  const writers = new Set(
    accesses.flatMap(({ access, thread }) => (access === 'write' ? thread : [])),
  );
  if (view.name === LOCK) {
    return 'This is a lock. Take it less often, for a batch of work at a time, or split its data among several locks. To measure its cost: counterlab run mutex-vs-atomic';
  }
  if (writers.size === 1) {
    return 'Padding will not help. Write it less often, a batch at a time, or have its readers keep the last value and look less often.';
  }
  return `Padding will not help. Let each thread work on a batch or a copy of its own, and share only the result. For a count, ThreadCounter or StripedCounter from counterlab/sync does that. To measure the gain: counterlab advise --threads ${threads}`;
}

export function mendOf(finding: CheckFinding): string {
  if (finding.kind === 'race') return mendOfRace(finding);
  if (finding.kind === 'lock-order') return TAKE_IN_ONE_ORDER;
  return finding.kind === 'contention' ? mendOfContention(finding) : mendOfFalseSharing(finding);
}
