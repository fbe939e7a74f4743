// Does a load job measure what an idle machine, or a single generator, would?
import { setTimeout as delay } from 'node:timers/promises';
import { ServiceClient } from '../../lib/client/client.js';
import type { LoadReport } from '../../lib/result/load-report.js';
import type { Result, RunResult } from '../../lib/result/results.js';
import { scenarioFrom } from '../../lib/spec/load/library.js';
import type { LoadJob } from '../../lib/spec/load/scenario.js';
import type { ShippedName } from '../../lib/spec/load/shipped.js';
import { median } from '../../lib/stats/median.js';
import { compact, formatRatio, significant } from '../../lib/text/format.js';
import { startCollector } from '../collector.js';
import { interleave, mark, show, type Bench } from '../harness.js';
import { startOurs } from '../processes.js';
import { estimateMedian } from '../statistics.js';

const MOST_OFF = 0.15;
/** Short tests, so that the two sides of a ratio meet the same machine. */
const TIME_SCALE = 0.25;
const IDLE_JOBS = 7;
/** Lets the last job's spans and log line leave. */
const SETTLE_MS = 30;

const STEADY = {
  warmUpSeconds: 1,
  jobs: [{ spec: { kind: 'counter', threads: 1, ops: 10_000 } }],
  phases: [{ seconds: 4, rate: 100 }],
};

type PhaseRates = Record<string, number>;

async function resultOf<T extends Result>(client: ServiceClient, spec: unknown): Promise<T> {
  const { result, error } = await client.submit(spec, 300);
  if (!result) throw new Error(`a job gave no result: ${error?.message}`);
  return result as T;
}

/** Each phase's own job, with the service to itself. */
async function idleRates(client: ServiceClient, name: ShippedName): Promise<PhaseRates> {
  const rates = new Map<string, number[]>();
  for (let turn = 0; turn < IDLE_JOBS; turn++) {
    for (const { name: phase, mix } of scenarioFrom(name).phases) {
      await delay(SETTLE_MS);
      for (const thread of (await resultOf<RunResult>(client, (mix[0] as LoadJob).spec)).threads) {
        const key = `${phase}, core ${thread.cpu}`;
        if (thread.cleanOpsPerSecond)
          rates.set(key, [...(rates.get(key) ?? []), thread.cleanOpsPerSecond]);
      }
    }
  }
  return Object.fromEntries([...rates].map(([key, values]) => [key, median(values)]));
}

async function loadedRates(client: ServiceClient, scenario: ShippedName): Promise<PhaseRates> {
  const spec = { kind: 'load', scenario, timeScale: TIME_SCALE };
  const { phases } = await resultOf<LoadReport>(client, spec);
  const rates = phases.flatMap(({ name, cores }) =>
    cores.map(({ cpu, cleanOpsPerSecond }) => [`${name}, core ${cpu}`, cleanOpsPerSecond]),
  );
  return Object.fromEntries(rates) as PhaseRates;
}

async function seenByClients(
  client: ServiceClient,
  shards: number | undefined,
): Promise<PhaseRates> {
  const run = (fields: object) => resultOf<LoadReport>(client, { kind: 'load', shards, ...fields });
  const { overall } = await run({ scenario: STEADY });
  const { pairs, phases } = await run({ scenario: 'false-sharing', timeScale: TIME_SCALE });
  return {
    '100 a second: ok a second': overall.okPerSecond,
    '100 a second: median, ms': overall.latencyMs!.p50,
    '100 a second: p95, ms': overall.latencyMs!.p95,
    'false-sharing: padded jobs a second': phases[1]!.okPerSecond,
    'false-sharing: ratio': pairs[0]!.ratio,
  };
}

async function sideBySide(
  title: string,
  { rounds, seconds }: Pick<Bench, 'rounds' | 'seconds'>,
  sides: Record<string, () => Promise<PhaseRates>>,
): Promise<void> {
  const [before, after] = [...(await interleave(rounds, sides, seconds)).values()] as [
    PhaseRates[],
    PhaseRates[],
  ];
  const rows = Object.keys(after[0]!).map((key) => {
    const pairs = before.flatMap((one, round) =>
      one[key] && after[round]![key] ? [[one[key], after[round]![key]] as const] : [],
    );
    const { median: ratio, low, high } = estimateMedian(pairs.map(([a, b]) => b / a));
    return [
      key,
      ...[0, 1].map((side) => compact(median(pairs.map((pair) => pair[side]!)))),
      `${formatRatio(ratio)} (${significant(low)} to ${significant(high)})`,
      mark(Math.abs(ratio - 1) <= MOST_OFF),
    ];
  });
  show(`${title}. Target: within 15%`, ['', ...Object.keys(sides), 'ratio (95%)', ''], rows);
}

async function onTracedStack(measure: (client: ServiceClient) => Promise<void>): Promise<void> {
  const collector = await startCollector();
  const stack = await startOurs({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url });
  try {
    await measure(new ServiceClient(stack.url));
  } finally {
    await Promise.all([stack.stop(), collector.stop()]);
  }
}

export const benchLoad = ({ rounds, seconds }: Bench): Promise<void> =>
  onTracedStack(async (client) => {
    for (const name of ['false-sharing', 'mutex-vs-atomic'] as const) {
      await sideBySide(
        `Clean rates in the load job ${name}`,
        { rounds, seconds: seconds / 2 },
        {
          idle: () => idleRates(client, name),
          'under load': () => loadedRates(client, name),
        },
      );
    }
  });

export const shards = (bench: Bench): Promise<void> =>
  onTracedStack((client) =>
    sideBySide('The same load in two shards', bench, {
      'one generator': () => seenByClients(client, undefined),
      'two shards': () => seenByClients(client, 2),
    }),
  );
