import { Argument, Command } from 'commander';
import { usableCores } from '../lib/engine/machine/cores.js';
import { inspectHost } from '../lib/engine/machine/host.js';
import { wholeNumber } from '../lib/platform/settings.js';
import { describeHost } from '../lib/report/wording.js';
import { advice } from './groups/advice.js';
import { answers } from './groups/answers.js';
import { bounds } from './groups/bounds.js';
import { checkCost } from './groups/check.js';
import { generator, generatorMemory } from './groups/generator.js';
import { growth } from './groups/growth.js';
import { kernels } from './groups/kernels.js';
import { library, messages } from './groups/library.js';
import { benchLoad, shards } from './groups/load.js';
import { locks } from './groups/locks.js';
import { method, narrowing } from './groups/method.js';
import { parser } from './groups/parser.js';
import { programs } from './groups/programs.js';
import { redis } from './groups/redis.js';
import { benchService } from './groups/service.js';
import { otherTools } from './groups/tools.js';
import { work } from './groups/work.js';
import { timeOf, type Bench } from './harness.js';

const GROUPS: Record<string, (bench: Bench) => Promise<void>> = {
  kernels,
  programs,
  answers,
  tools: otherTools,
  work,
  advice,
  redis,
  locks,
  library,
  messages,
  parser,
  check: checkCost,
  service: benchService,
  load: benchLoad,
  shards,
  generator,
  'generator-memory': generatorMemory,
  bounds,
  growth,
  method,
  narrowing,
};

/** The rest is for starting and stopping, and for a last round that runs long. */
const MEASURING_SHARE = 0.88;

const program = new Command('npm run bench --')
  .description('Measures counterlab against C, Go, npm and bare loops. Run it on an idle machine.')
  .addArgument(new Argument('[groups...]', 'default: all').choices(Object.keys(GROUPS)))
  .option('--rounds <count>', 'samples of each contender', '15')
  .option('--ms <ms>', 'the length of a sample of a loop', '50')
  .option('--minutes <count>', 'the time for each group (default: 5, and 15 for method)')
  .parse();

const options = program.opts<{ rounds: string; ms: string; minutes?: string }>();
const cores = usableCores();
const bench: Omit<Bench, 'seconds'> = {
  cpus: cores.slice(0, 2),
  rounds: wholeNumber('--rounds', options.rounds, 1, 1000),
  ms: wholeNumber('--ms', options.ms, 1, 10_000),
};
console.log(`${describeHost(inspectHost(cores.length))}; up to ${bench.rounds} interleaved rounds`);
for (const name of program.args.length > 0 ? program.args : Object.keys(GROUPS)) {
  const minutes = options.minutes ?? (name === 'method' ? '15' : '5');
  const seconds = wholeNumber('--minutes', minutes, 5, 1000) * 60 * MEASURING_SHARE;
  const tookMs = await timeOf(() => GROUPS[name]!({ ...bench, seconds }));
  console.log(`\n${name} took ${Math.round(tookMs / 1000)} s`);
}
// The bare loops' threads are still waiting for work.
process.exit();
