// `counterlab run` beside tinybench and mitata, on one thread. Every run is a process of its own.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { median } from '../../lib/stats/median.js';
import { seededRandom, shuffled } from '../../lib/stats/random.js';
import { formatCost, formatRatio, significant } from '../../lib/text/format.js';
import { mark, show, turns, type Bench } from '../harness.js';
import type { CallTime } from '../libraries/other-tool.js';
import { counterlab, countOf } from '../method/trials.js';

const FOLDER = path.join(import.meta.dirname, '../libraries');
const KINDS = ['chain of 10', 'chain of 1000', 'JSON round trip', 'sort 200', 'async chain'];
const PAIRS = { loss: 'chain of 1000,chain of 1020', none: 'chain of 1000,the same again' };

const AGREEMENT = 0.1;
/** The smallest difference that any tool may claim. */
const LEAST = 0.01;

interface Measured {
  /** Of the first function. */
  ns: number;
  /** Of the second against the first. */
  claim: 'slower' | 'faster' | undefined;
  seconds: number;
}

type Tool = (functions: string) => Promise<Measured>;

const ours =
  (...more: string[]): Tool =>
  async (BENCH_FUNCTIONS) => {
    const flags = ['--threads', '1', '--min-difference', String(LEAST), ...more];
    const file = path.join(FOLDER, 'functions.js');
    const { result, seconds } = await counterlab(['run', file, ...flags], { BENCH_FUNCTIONS });
    const claim = (['slower', 'faster'] as const).find((one) => one === result.pairs[0]?.verdict);
    return { ns: 1e9 / result.variants[0]!.median, claim, seconds };
  };

/** They give no verdict. A reader would claim a large enough gap that is outside their margins. */
const theirs =
  (...args: string[]): Tool =>
  async (BENCH_FUNCTIONS) => {
    const [startedAt, env] = [performance.now(), { ...process.env, BENCH_FUNCTIONS }];
    const program = [path.join(FOLDER, 'other-tool.js'), ...args];
    const { stdout } = await promisify(execFile)(process.execPath, program, { env });
    const [a, b = a] = JSON.parse(stdout) as [CallTime, CallTime?];
    const isClear = Math.abs(b.ns - a.ns) > Math.max(a.margin + b.margin, LEAST * a.ns);
    const claim = isClear ? (b.ns > a.ns ? 'slower' : 'faster') : undefined;
    return { ns: a.ns, claim, seconds: (performance.now() - startedAt) / 1000 };
  };

const DEFAULTS = { counterlab: ours(), tinybench: theirs('tinybench'), mitata: theirs('mitata') };
const ALL_TOOLS = {
  ...DEFAULTS,
  'counterlab, turns of 1 ms': ours('--duration-ms', '1'),
  'tinybench, 100 ms each': theirs('tinybench', '100'),
  'mitata, 100 ms each': theirs('mitata', '100'),
};

/** Gives the runs of one tool on one case. */
async function runEach(
  tools: Record<string, Tool>,
  cases: string[],
  rounds: number,
  seconds: number,
): Promise<(tool: string, functions: string) => Measured[]> {
  const runs: (Measured & { tool: string; functions: string })[] = [];
  for (const round of turns(rounds, seconds))
    for (const functions of cases)
      for (const [tool, run] of shuffled(Object.entries(tools), seededRandom(round)))
        runs.push({ ...(await run(functions)), tool, functions });
  return (tool, functions) =>
    runs.filter((one) => one.tool === tool && one.functions === functions);
}

async function agreement(rounds: number, seconds: number): Promise<void> {
  const runsOf = await runEach(DEFAULTS, KINDS, rounds, seconds);
  const rows = KINDS.map((kind) => {
    const nsOf = (tool: string): number => median(runsOf(tool, kind).map(({ ns }) => ns));
    const beside = (tool: string): string[] => {
      const ratio = nsOf('counterlab') / nsOf(tool);
      return [formatCost(nsOf(tool)), formatRatio(ratio), mark(Math.abs(ratio - 1) <= AGREEMENT)];
    };
    return [kind, formatCost(nsOf('counterlab')), ...beside('tinybench'), ...beside('mitata')];
  });
  show(
    `One call, as the median of ${runsOf('counterlab', KINDS[0]!).length} runs. Target: ours within 10%`,
    ['function', 'ours', 'tinybench', 'ours / theirs', '', 'mitata', 'ours / theirs', ''],
    rows,
  );
}

async function smallDifference(rounds: number, seconds: number): Promise<void> {
  const runsOf = await runEach(ALL_TOOLS, Object.values(PAIRS), rounds, seconds);
  const rows = Object.keys(ALL_TOOLS).map((tool) => {
    const [loss, none] = [runsOf(tool, PAIRS.loss), runsOf(tool, PAIRS.none)];
    return [
      tool,
      `${significant(median(loss.map((run) => run.seconds)))} s`,
      `${countOf(loss, ({ claim }) => claim === 'slower')} of ${loss.length}`,
      String(countOf(loss, ({ claim }) => claim === 'faster')),
      `${countOf(none, ({ claim }) => claim !== undefined)} of ${none.length}`,
    ];
  });
  show(
    'A function that is 2% slower. Target: found soonest, with no more false claims',
    ['tool', 'start to end', 'found', 'called faster', 'claims between equals'],
    rows,
  );
}

export async function otherTools({ rounds, seconds }: Bench): Promise<void> {
  await agreement(rounds, seconds * 0.4);
  await smallDifference(rounds, seconds * 0.6);
}
