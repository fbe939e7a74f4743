import { Readable } from 'node:stream';
import { significant } from '../../lib/text/format.js';
import { isDumpError, parseDump, parseDumpBatches } from '../../lib/stacks/index.js';
import { median } from '../../lib/stats/median.js';
import { interleave, mark, show, spread, type Bench } from '../harness.js';
import { sampleDump } from '../sample-dump.js';

const TIME = '2026-03-02T10:15:07.120345678Z';
const MIB = 1024 * 1024;
/** 1.2 times the 330 MiB/s that Go's gostackparse reaches on machines like ours. */
const TARGET_MIB_PER_SECOND = 396;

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
  wrap?: (line: string) => string,
): () => Promise<number> {
  const { dump: plain, threads } = sampleDump(mib * MIB);
  const dump = wrap ? Buffer.from(plain.toString().split('\n').map(wrap).join('\n')) : plain;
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
  const wrapped = await interleave(rounds, {
    'a prefix on each line': speedOf(1, streamed, (line) => `${TIME} stderr F ${line}`),
    'a JSON record for each line': speedOf(1, streamed, (line) =>
      JSON.stringify({ log: `${line}\n`, stream: 'stderr', time: TIME }),
    ),
  });
  const rows = [...speeds, ...wrapped].map(([name, samples]) => [
    name,
    spread(samples, significant),
    ...(speeds.has(name)
      ? [`≥ ${TARGET_MIB_PER_SECOND}`, mark(median(samples) >= TARGET_MIB_PER_SECOND)]
      : []),
  ]);
  show('Dump parser', ['input', 'MiB/s, median (95%)', 'target', ''], rows);
}
