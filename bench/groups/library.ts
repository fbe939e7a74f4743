import { Engine } from '../../lib/engine/engine.js';
import { pingPong } from '../../lib/engine/measure/rounds/probe.js';
import { takeSample } from '../../lib/engine/measure/rounds/sample.js';
import { planWorkload } from '../../lib/engine/measure/workload.js';
import type { Plan } from '../../lib/engine/threads/plan.js';
import { Team } from '../../lib/engine/threads/team.js';
import { parseSpec } from '../../lib/spec/check/parse-spec.js';
import type { CounterSpec } from '../../lib/spec/spec.js';
import { sum } from '../../lib/stats/median.js';
import { bare } from '../bare/team.js';
import { interleave, LOOP_ROUNDS, showTargets, targetRow, type Bench } from '../harness.js';
import { rateOf } from '../sample.js';

type NamedLoop = [label: string, loop: string];
type Matchup = [ours: NamedLoop, theirs: NamedLoop, least: number];

const againstProm = (label: string, call: string, least: number): Matchup => [
  [label, `metrics:ours:${call}`],
  ['prom-client', `metrics:prom:${call}`],
  least,
];

const againstRingbuf = (label: string, kind: string, batch: number): Matchup => [
  [label, `stream:${kind}:${batch}`],
  ['ringbuf.js', `stream:ringbuf:${batch}`],
  1,
];

/** prom-client has no way to share a metric, so those rows are on one thread. */
const ON_ONE_THREAD = [
  againstProm('labels({…}).inc()', 'inc labels', 10),
  againstProm('inc() on a kept series', 'inc kept', 10),
  againstProm('labels({…}).observe(v)', 'observe labels', 5),
  againstProm('observe(v) on a kept series', 'observe kept', 5),
];

const ON_TWO_THREADS: Matchup[] = [
  [['ThreadCounter', 'per-thread'], ['StripedCounter', 'striped'], 4],
  againstRingbuf('Channel, batches of 64', 'Channel', 64),
  againstRingbuf('oneSender, batches of 64', 'oneSender', 64),
  [['oneSender, singly', 'stream:oneSender:1'], ['Channel', 'stream:Channel:1'], 1],
];

const againstPort = (label: string, kind: string, least: number): Matchup => [
  [label, `messages:${kind}:queue`],
  ['postMessage', `messages:${kind}:postMessage`],
  least,
];

const MESSAGES = [
  againstPort('a string of 64 bytes', 'string', 5),
  againstPort('a Uint8Array of 64 bytes', 'bytes', 5),
  againstPort('an object of four fields', 'object', 1),
  againstPort('the same, and a Date', 'dated', 1),
];

async function play(
  { cpus, rounds, ms }: Bench,
  matches: Matchup[],
  threads: number,
): Promise<string[][]> {
  const rows: string[][] = [];
  for (const [ours, theirs, least] of matches) {
    const samplers = [ours, theirs].map(([label, loop]) => {
      const sample = bare(loop, threads, cpus);
      return [label, async () => rateOf(await sample(ms))] as const;
    });
    const rates = await interleave(rounds * LOOP_ROUNDS, Object.fromEntries(samplers));
    rows.push(targetRow(rates, ours[0], theirs[0], least));
  }
  return rows;
}

/** A host may move the cores apart, which makes the target easier, so the closest are shown too. */
async function ownerRows({ cpus, rounds, ms }: Bench): Promise<string[][]> {
  const engine = new Engine({ cores: cpus.length });
  const team = new Team(engine.pool, 2, cpus, new AbortController().signal, {});
  const spec = parseSpec({ kind: 'counter', strategy: 'owner', threads: 2, durationMs: ms });
  const rateFor = (plan: Plan) => async () => sum((await takeSample(team, { plan }, true)).rates);
  const rates = await interleave(rounds * LOOP_ROUNDS, {
    owner: rateFor(planWorkload(spec as CounterSpec)),
    'a bare cache line': rateFor(pingPong(cpus, ms)),
  });
  await engine.close();

  const [owner, line] = [rates.get('owner')!, rates.get('a bare cache line')!];
  const pace = (round: number): number => owner[round]! * line[round]!;
  const fastest = [...line.keys()].sort((a, b) => pace(b) - pace(a)).slice(0, line.length / 3);
  const closest = new Map([
    ['owner, in the fastest third', fastest.map((round) => owner[round]!)],
    ['a bare cache line', fastest.map((round) => line[round]!)],
  ]);
  return [
    targetRow(rates, 'owner', 'a bare cache line', 0.8),
    targetRow(closest, 'owner, in the fastest third', 'a bare cache line', 0.8),
  ];
}

export async function messages(bench: Bench): Promise<void> {
  showTargets('Messages a second through a MessageQueue', await play(bench, MESSAGES, 2));
}

export async function library(bench: Bench): Promise<void> {
  showTargets('Updates a second, one thread', await play(bench, ON_ONE_THREAD, 1));
  showTargets('Adds or values a second, two threads', await play(bench, ON_TWO_THREADS, 2));
  showTargets('Round trips a second', await ownerRows(bench));
}
