import { median, sum } from '../../lib/stats/median.js';
import { formatMs, formatPercent, formatRatio, significant } from '../../lib/text/format.js';
import { bare } from '../bare/team.js';
import {
  interleave,
  LOOP_ROUNDS,
  mark,
  show,
  showTargets,
  spread,
  targetRow,
  type Bench,
} from '../harness.js';
import { native } from '../native.js';
import { rateOf, type LoopSample, type Sampler } from '../sample.js';
import { pairedRatio } from '../statistics.js';

function sampleLocks(
  { cpus, rounds, ms }: Bench,
  threads: number,
  suffix: '' | '-timed',
): Promise<Map<string, LoopSample[]>> {
  const run = (sampler: Sampler | undefined) => sampler && (() => sampler(ms));
  return interleave(rounds * LOOP_ROUNDS, {
    Mutex: run(bare(`Mutex${suffix}`, threads, cpus)),
    SpinLock: run(bare(`SpinLock${suffix}`, threads, cpus)),
    'npm multithreading': run(bare(`multithreading${suffix}`, threads, cpus)),
    'wake on every unlock': run(bare(`naive${suffix}`, threads, cpus)),
    'pthread mutex': run(native('C', `mutex${suffix}`, threads, cpus)),
    'Go sync.Mutex': run(native('Go', `mutex${suffix}`, threads, cpus)),
  });
}

const shareOf = (samples: LoopSample[], pick: (...ops: number[]) => number): string =>
  formatPercent(median(samples.map(({ ops }) => pick(...ops) / sum(ops))));

function showLongestWaits(timed: Map<string, LoopSample[]>): void {
  const waitsOf = (name: string): number[] | undefined =>
    timed.get(name)?.map(({ longestWaitMs }) => longestWaitMs);
  const [ours, go] = [waitsOf('Mutex')!, waitsOf('Go sync.Mutex')];
  if (!go) return;
  const { ratio, low, high } = pairedRatio(go, ours);
  const told = `${formatRatio(ratio)} (${significant(low)} to ${significant(high)})`;
  show(
    "A run's longest wait, ms",
    ['Mutex', 'Go sync.Mutex', 'ratio (95%)', 'target', ''],
    [[spread(ours, significant), spread(go, significant), told, '≤ 1×', mark(ratio <= 1)]],
  );
}

export async function locks(bench: Bench): Promise<void> {
  for (const threads of [2, 4 * bench.cpus.length]) {
    const plain = await sampleLocks(bench, threads, '');
    const timed = await sampleLocks(bench, threads, '-timed');
    const rows = [...plain].map(([name, samples]) => {
      const waits = timed.get(name)!.map(({ longestWaitMs }) => longestWaitMs);
      const shares = `${shareOf(samples, Math.min)} to ${shareOf(samples, Math.max)}`;
      return [
        name,
        spread(samples.map(rateOf)),
        shares,
        formatMs(median(waits)),
        formatMs(Math.max(...waits)),
      ];
    });
    const head = [
      'lock',
      'op/s, median (95%)',
      "threads' shares",
      "a run's longest wait",
      'longest of all',
    ];
    show(`One lock, ${threads} threads on ${bench.cpus.length} cores`, head, rows);
    if (threads > 2) {
      showLongestWaits(timed);
      continue;
    }
    const rates = new Map([...plain].map(([name, samples]) => [name, samples.map(rateOf)]));
    const targets = {
      'npm multithreading': 4,
      'wake on every unlock': 4,
      'pthread mutex': 1,
      'Go sync.Mutex': 0.9,
    };
    showTargets(
      'Locked adds a second, two threads',
      Object.entries(targets).map(([name, least]) => targetRow(rates, 'Mutex', name, least)),
    );
  }
}
