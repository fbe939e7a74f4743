import { Argument, Command } from 'commander';
import { usableCores } from '../lib/engine/machine/cores.js';
import { inspectHost } from '../lib/engine/machine/host.js';
import { describeHost } from '../lib/jobs/output/wording.js';
import { wholeNumber } from '../lib/platform/settings.js';
import { advice } from './groups/advice.js';
import { bounds } from './groups/bounds.js';
import { growth } from './groups/growth.js';
import { kernels } from './groups/kernels.js';
import { library } from './groups/library.js';
import { benchLoad } from './groups/load.js';
import { locks } from './groups/locks.js';
import { method } from './groups/method.js';
import { parser } from './groups/parser.js';
import { redis } from './groups/redis.js';
import { benchService } from './groups/service.js';
import { work } from './groups/work.js';
import type { Bench } from './harness.js';

const GROUPS: Record<string, (bench: Bench) => Promise<void>> = {
  kernels,
  work,
  advice,
  redis,
  locks,
  library,
  parser,
  service: benchService,
  load: benchLoad,
  bounds,
  growth,
  method,
};

const program = new Command('npm run bench --')
  .description('Measures counterlab against C, Go, npm and bare loops. Run it on an idle machine.')
  .addArgument(new Argument('[groups...]', 'default: all').choices(Object.keys(GROUPS)))
  .option('--rounds <count>', 'samples of each contender', '15')
  .option('--ms <ms>', 'the length of a sample of a loop', '50')
  .parse();

const options = program.opts<{ rounds: string; ms: string }>();
const cores = usableCores();
const bench: Bench = {
  cpus: cores.slice(0, 2),
  rounds: wholeNumber('--rounds', options.rounds, 1, 1000),
  ms: wholeNumber('--ms', options.ms, 1, 10_000),
};
console.log(`${describeHost(inspectHost(cores.length))}; ${bench.rounds} interleaved rounds`);
for (const name of program.args.length > 0 ? program.args : Object.keys(GROUPS))
  await GROUPS[name]!(bench);
// The bare loops' threads are still waiting for work.
process.exit();
