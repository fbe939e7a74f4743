// `counterlab load URL` beside autocannon and k6: each command on one core, and its target on the other.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import type { LoadReport } from '../../lib/result/load-report.js';
import { sum } from '../../lib/stats/median.js';
import { formatRatio, significant } from '../../lib/text/format.js';
import { interleave, mark, show, showTargets, spread, targetRow, type Bench } from '../harness.js';
import { MAIN } from '../processes.js';
import { pairedRatio } from '../statistics.js';

const AUTOCANNON = createRequire(import.meta.url).resolve('autocannon');
const TARGET = path.join(import.meta.dirname, '../bare/http-target.js');

const FLAT_OUT = { connections: 10, seconds: 10 };
const PACED = { seconds: 10, delayMs: 20, stallMs: 300 };
const RATES = [200, 2000];
const USUAL_SECONDS = 10;
const MOST_OFF = 0.1;

/** Enough for the stall, on both sides. */
const inFlightAt = (rate: number): number => rate * 0.4;

const k6Script = (rate: number): string => `import http from 'k6/http';
export const options = {
  discardResponseBodies: true,
  summaryTrendStats: ['med', 'p(99)'],
  scenarios: { paced: { executor: 'constant-arrival-rate', rate: ${rate}, duration: '${PACED.seconds}s', preAllocatedVUs: ${inFlightAt(rate)} } },
};
export default () => http.get(__ENV.URL);
export const handleSummary = ({ metrics }) => ({ stdout: JSON.stringify(metrics.http_req_duration.values) });`;

interface Ran {
  stdout: string;
  cpuSeconds: number;
  peakMb: number;
}

type Paced = Record<'p50, ms' | 'p99, ms' | 'CPU seconds', number>;

const childrenCpuSeconds = (): number =>
  sum(
    readFileSync('/proc/self/stat', 'utf8').split(') ')[1]!.split(' ').slice(13, 15).map(Number),
  ) / 100;

/** Against a fresh target. */
async function runPinned(
  cpus: number[],
  target: number[],
  command: (url: string) => string[],
  input = '',
): Promise<Ran> {
  const pinned = (cpu: number, words: unknown[]): string[] => ['-c', cpu, ...words].map(String);
  const server = spawn('taskset', pinned(cpus[1]!, [process.execPath, TARGET, ...target]));
  const port = Number(String(await once(server.stdout, 'data')));
  const before = childrenCpuSeconds();
  const running = promisify(execFile)(
    'taskset',
    pinned(cpus[0]!, command(`http://127.0.0.1:${port}/`)),
  );
  running.child.stdin!.end(input);
  let peakMb = 0;
  const watch = setInterval(() => {
    const status = readFileSync(`/proc/${running.child.pid}/status`, 'utf8');
    peakMb = Math.max(peakMb, Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1000);
  }, 250);
  running.child.on('exit', () => clearInterval(watch));
  try {
    return { stdout: (await running).stdout, cpuSeconds: childrenCpuSeconds() - before, peakMb };
  } finally {
    server.kill();
    await once(server, 'exit');
  }
}

const ours = (flags: string) => (url: string) => [
  process.execPath,
  MAIN,
  'load',
  url,
  '--json',
  '--no-report',
  ...flags.split(' '),
];
const overallIn = ({ stdout }: Ran): LoadReport['overall'] =>
  (JSON.parse(stdout) as LoadReport).overall;

async function flatOut({ cpus, rounds, seconds: budget }: Bench): Promise<void> {
  const { connections, seconds } = FLAT_OUT;
  const cannon = (url: string) => [
    process.execPath,
    AUTOCANNON,
    '-j',
    `-c${connections}`,
    `-d${seconds}`,
    url,
  ];
  const rates = await interleave(
    rounds,
    {
      counterlab: async () =>
        overallIn(
          await runPinned(cpus, [], ours(`--connections ${connections} --seconds ${seconds}`)),
        ).okPerSecond,
      autocannon: async () =>
        (
          JSON.parse((await runPinned(cpus, [], cannon)).stdout) as {
            requests: { average: number };
          }
        ).requests.average,
    },
    budget,
  );
  showTargets(`Requests a second on ${connections} connections`, [
    targetRow(rates, 'counterlab', 'autocannon', 0.9),
  ]);
}

async function paced({ cpus, rounds, seconds: budget }: Bench, rate: number): Promise<void> {
  if (spawnSync('k6', ['version']).error)
    return console.log('\nk6 is not on PATH, so paced runs are skipped.');
  const { seconds, delayMs, stallMs } = PACED;
  const figures = (p50: number, p99: number, ran: Ran): Paced => ({
    'p50, ms': p50,
    'p99, ms': p99,
    'CPU seconds': ran.cpuSeconds,
  });
  const k6 = (url: string) => [
    'k6',
    'run',
    '--quiet',
    '--no-usage-report',
    '--address=',
    '-e',
    `URL=${url}`,
    '-',
  ];
  const contenders = {
    async k6() {
      const ran = await runPinned(cpus, [delayMs, stallMs], k6, k6Script(rate));
      const values = JSON.parse(ran.stdout) as Record<'med' | 'p(99)', number>;
      return figures(values.med, values['p(99)'], ran);
    },
    async counterlab() {
      const ran = await runPinned(
        cpus,
        [delayMs, stallMs],
        ours(`--rate ${rate} --connections ${inFlightAt(rate)} --seconds ${seconds}`),
      );
      const { p50, p99 } = overallIn(ran).latencyMs!;
      return figures(p50, p99, ran);
    },
  };
  const sides = [...(await interleave(rounds, contenders, budget)).values()];
  const rows = (Object.keys(sides[0]![0]!) as (keyof Paced)[]).map((key) => {
    const [theirs, own] = sides.map((runs) => runs.map((one) => one[key])) as [number[], number[]];
    const { ratio } = pairedRatio(theirs, own);
    const isMet = key === 'CPU seconds' ? ratio < 1 : Math.abs(ratio - 1) <= MOST_OFF;
    return [
      key,
      spread(theirs, significant),
      spread(own, significant),
      formatRatio(ratio),
      mark(isMet),
    ];
  });
  show(
    `${rate} a second, with a delay of ${delayMs} ms and one stall of ${stallMs} ms. Target: within 10%, at less CPU`,
    ['', 'k6', 'counterlab', 'ratio', ''],
    rows,
  );
}

export async function generator(bench: Bench): Promise<void> {
  const share = { ...bench, seconds: bench.seconds / (1 + RATES.length) };
  await flatOut(share);
  for (const rate of RATES) await paced(share, rate);
}

export async function generatorMemory({ cpus }: Bench): Promise<void> {
  const rows = [];
  for (const flags of ['--connections 10', '--rate 5000']) {
    const peakFor = async (seconds: number): Promise<number> =>
      (await runPinned(cpus, [], ours(`${flags} --seconds ${seconds}`))).peakMb;
    const [short, long] = [await peakFor(USUAL_SECONDS), await peakFor(10 * USUAL_SECONDS)];
    rows.push([flags, significant(short), significant(long), mark(long <= short * (1 + MOST_OFF))]);
  }
  show(
    'Peak memory in MB. Target: within 10%',
    ['', `${USUAL_SECONDS} s`, `${10 * USUAL_SECONDS} s`, ''],
    rows,
  );
}
