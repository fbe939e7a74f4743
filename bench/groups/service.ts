import { setTimeout as delay } from 'node:timers/promises';
import { median } from '../../lib/stats/median.js';
import { formatRatio, significant } from '../../lib/text/format.js';
import { startCollector } from '../collector.js';
import { interleave, mark, show, showTargets, spread, targetRow, type Bench } from '../harness.js';
import { startBare, startOurs, type Running } from '../processes.js';
import { pairedRatio } from '../statistics.js';
import { sendTinyJobs, timeTrips } from '../tiny-jobs.js';

const CONNECTIONS = 64;
const WARM_UP_JOBS = 10_000;
const JOBS_IN_A_SAMPLE = 3000;
/** Lets the last contender's log and exports finish. */
const SETTLE_MS = 300;

const WARM_UP_TRIPS = 3000;
const TRIPS_IN_A_SAMPLE = 100;
const MOST_TRIP_MS = 3;

const [BARE, OFF, ON] = ['bare Express + BullMQ', 'telemetry off', 'telemetry on'];

/** Returns how many jobs each stack has run. */
async function throughput(
  { rounds, seconds }: Bench,
  stacks: Record<string, Running>,
): Promise<number> {
  for (const { url } of Object.values(stacks)) await sendTinyJobs(url, CONNECTIONS, WARM_UP_JOBS);
  let samples = 0;
  const contenders = Object.entries(stacks).map(([name, { url }]) => {
    const sample = async (): Promise<number> => {
      if (name === ON) samples++;
      await delay(SETTLE_MS);
      return sendTinyJobs(url, CONNECTIONS, JOBS_IN_A_SAMPLE);
    };
    return [name, sample] as const;
  });
  const rates = await interleave(rounds, Object.fromEntries(contenders), seconds / 2);
  showTargets(`Tiny awaited jobs a second, ${CONNECTIONS} connections`, [
    targetRow(rates, OFF, BARE, 1.2),
    targetRow(rates, ON, OFF, 0.9),
  ]);
  return WARM_UP_JOBS + samples * JOBS_IN_A_SAMPLE;
}

const medianTrip = ({ url }: Running, count: number): Promise<number> =>
  timeTrips(url, count).then(median);

/** The bare stack's trip shows how much of ours is the machine's. */
async function loneTrips({ rounds, seconds }: Bench, bare: Running, ours: Running): Promise<void> {
  for (const stack of [bare, ours]) await medianTrip(stack, WARM_UP_TRIPS);
  const trips = await interleave(
    rounds,
    {
      [BARE]: () => medianTrip(bare, TRIPS_IN_A_SAMPLE),
      [OFF]: () => medianTrip(ours, TRIPS_IN_A_SAMPLE),
    },
    seconds / 8,
  );
  const [theirs, own] = [trips.get(BARE)!, trips.get(OFF)!];
  const ratio = formatRatio(pairedRatio(theirs, own).ratio);
  const times = [own, theirs].map((values) => spread(values, significant));
  show(
    "A lone tiny job's round trip when warm, ms",
    ['ours (95%)', `${BARE} (95%)`, 'ratio', 'bound', ''],
    [[...times, ratio, `< ${MOST_TRIP_MS}`, mark(median(own) < MOST_TRIP_MS)]],
  );
}

export async function benchService(bench: Bench): Promise<void> {
  const collector = await startCollector();
  const stacks = {
    [BARE]: await startBare(),
    [OFF]: await startOurs(),
    [ON]: await startOurs({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url }),
  };
  try {
    const jobs = await throughput(bench, stacks);
    await stacks[ON]!.stop();
    console.log(`Traces that reached the collector: ${Math.min(...collector.spans)} of ${jobs}`);
    await loneTrips(bench, stacks[BARE]!, stacks[OFF]!);
  } finally {
    await Promise.all([...Object.values(stacks), collector].map((one) => one.stop()));
  }
}
