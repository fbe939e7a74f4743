import { Readable } from 'node:stream';
import { significant } from '../../lib/jobs/output/format.js';
import { isDumpError, parseDump, parseDumpBatches } from '../../lib/stacks/text.js';
import { median } from '../../lib/stats/median.js';
import { interleave, mark, show, spread, type Bench } from '../harness.js';
import { sampleDump } from '../sample-dump.js';

const MIB = 1024 * 1024;
/** What the fastest Go parser reaches on machines like ours. */
const TARGET_MIB_PER_SECOND = 330;

async function streamed(dump: Buffer): Promise<number> {
  let threads = 0;
  for await (const items of parseDumpBatches(Readable.from([dump])))
    threads += items.filter((item) => !isDumpError(item)).length;
  return threads;
}

const whole = (dump: Buffer): number => parseDump(dump).threads.length;

function speedOf(
  mib: number,
  count: (dump: Buffer) => number | Promise<number>,
): () => Promise<number> {
  const { dump, threads } = sampleDump(mib * MIB);
  return async () => {
    const startedAt = performance.now();
    if ((await count(dump)) !== threads) throw new Error('the parser misread the dump');
    return dump.length / MIB / ((performance.now() - startedAt) / 1000);
  };
}

export async function parser({ rounds }: Bench): Promise<void> {
  const speeds = await interleave(rounds, {
    'streamed, 4 MiB': speedOf(4, streamed),
    'streamed, 40 MiB': speedOf(40, streamed),
    'all kept, 4 MiB': speedOf(4, whole),
    'all kept, 40 MiB': speedOf(40, whole),
  });
  const rows = [...speeds].map(([name, samples]) => [
    name,
    spread(samples, significant),
    `≥ ${TARGET_MIB_PER_SECOND}`,
    mark(median(samples) >= TARGET_MIB_PER_SECOND),
  ]);
  show('Dump parser', ['input', 'MiB/s, median (95%)', 'target', ''], rows);
}
