// What to do about each kind of finding.
import { PADDING } from '../../sync/memory.js';
import type { CheckFinding, RaceFinding, SharingFinding } from './findings.js';

function mendOfRace({ accesses, element }: RaceFinding): string {
  const plain = accesses.find(({ atomic }) => !atomic)!;
  const lock = 'hold one Mutex from counterlab/sync around both';
  if (accesses.some(({ atomic }) => atomic)) {
    const call = plain.access === 'write' ? 'Atomics.store' : 'Atomics.load';
    return `Only one of the two is atomic. Use ${call} for the other.`;
  }
  if (accesses.every(({ access }) => access === 'write')) {
    const atomic = /^(Big)?(Int|Uint)\d+Array/.test(element)
      ? 'To count, use Atomics.add(array, index, 1). '
      : '';
    return `${atomic}Give each thread bytes of its own, or ${lock}.`.replace(
      '. Give',
      '. Otherwise give',
    );
  }
  return `Make one wait for the other, by a message, the worker's exit, or a flag that is set and read with Atomics. Or ${lock}.`;
}

function mendOfSharing({ kind, view, accesses }: SharingFinding): string {
  if (kind === 'false-sharing') {
    const gap = PADDING / view.elementBytes;
    const size =
      view.elementBytes > 1
        ? `${gap} elements of this ${view.name} (${PADDING} bytes)`
        : `${PADDING} bytes`;
    return `Leave ${size} between one thread's part and the next, as in array[${gap} * thread]. Or work in a local variable, and store it once. To measure the gain: counterlab run false-sharing`;
  }
  const threads = new Set(accesses.map(({ thread }) => thread)).size;
  const writers = new Set(
    accesses.flatMap(({ access, thread }) => (access === 'write' ? thread : [])),
  );
  if (writers.size === 1) {
    return 'Padding will not help. Write it less often, a batch at a time, or have its readers keep the last value and look less often.';
  }
  return `Padding will not help. Let each thread work on a copy of its own, and merge them at the end. For a count, ThreadCounter or StripedCounter from counterlab/sync does that. To measure the gain: counterlab advise --threads ${threads}`;
}

export const mendOf = (finding: CheckFinding): string =>
  finding.kind === 'race' ? mendOfRace(finding) : mendOfSharing(finding);
