// Does each `js` strategy run as fast as a program that imports the library?
import { Engine } from '../../lib/engine/engine.js';
import { tellInterval } from '../../lib/report/wording.js';
import type { RunFigures } from '../../lib/result/figures.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { EngineSpec } from '../../lib/spec/spec.js';
import { median } from '../../lib/stats/median.js';
import { compact, formatPercent, formatRatio } from '../../lib/text/format.js';
import { programRate, PROGRAMS } from '../bare/program.js';
import { interleave, mark, show, type Bench } from '../harness.js';
import { estimateMedian } from '../statistics.js';

const MOST_APART = 0.2;

export async function programs({ cpus, rounds, ms: loopMs, seconds }: Bench): Promise<void> {
  const ms = 3 * loopMs;
  const rows: string[][] = [];
  for (const strategy of PROGRAMS) {
    const ours = async (): Promise<number> => {
      const engine = new Engine({ cores: cpus.length });
      const spec = parseSpec({ kind: 'counter', strategy, durationMs: ms }) as EngineSpec;
      const figures = await engine.run(spec, { cpus }).finally(() => engine.close());
      return (figures as RunFigures).opsPerSecond;
    };
    const plain = (): Promise<number> => programRate(strategy, ms);
    const rates = await interleave(2 * rounds, { ours, plain }, seconds / PROGRAMS.length);
    const [own, theirs] = [rates.get('ours')!, rates.get('plain')!];
    const ratio = estimateMedian(own.map((rate, round) => rate / theirs[round]!));
    const told = `${formatRatio(ratio.median)} (${tellInterval(ratio)})`;
    const isNear = Math.abs(ratio.median - 1) <= MOST_APART;
    rows.push([strategy, compact(median(own)), compact(median(theirs)), told, mark(isNear)]);
  }
  show(
    `Each strategy against a plain program. Target: within ${formatPercent(MOST_APART)}`,
    ['strategy', 'ours', 'program', 'ratio (95%)', ''],
    rows,
  );
}
