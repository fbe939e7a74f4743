// Each command loads its own code, so that `--help` is quick and no process holds what it never uses.
import { Argument, Command, CommanderError, Option } from 'commander';
import { withoutControls } from '../lib/text/format.js';
import { VERSION } from '../lib/platform/version.js';
import { SPEC_FLAGS } from './spec-flags.js';

/** By the error's name, since importing the classes would load what they depend on. */
const EXIT_CODES: Record<string, number> = { InputError: 2, ServiceError: 3, StartError: 1 };

const tokenOption = (): Option =>
  new Option('--token <token>', "the service's token").env('API_TOKEN');

const markdownOption = (): Option =>
  new Option('--markdown', "print a comparison for a pull request's summary").conflicts('json');

const allowUnsureOption = (): Option =>
  new Option('--allow-unsure', 'exit with 0, and not 4, if a regression check cannot tell');

const program = new Command('counterlab')
  .description('Measures what sharing a counter between cores costs.')
  .version(VERSION)
  .enablePositionalOptions()
  .showHelpAfterError('Add --help for the options.')
  .exitOverride();

const run = program
  .command('run')
  .description('run one job, in this process or on a service')
  .argument(
    '<target>',
    'a preset, a kind, a JSON or YAML spec (a file, - or inline), or a JavaScript or TypeScript module',
  )
  .option('--url <url>', 'run it on this service')
  .option('--json', 'print the result as JSON')
  .addOption(new Option('--csv', 'print the result as CSV').conflicts('json'))
  .addOption(markdownOption().conflicts('csv'))
  .option(
    '--against <list>',
    'the strategies or modules to compare your module with (default for a counter: atomic)',
  )
  .option(
    '--threshold <percent>',
    'exit with 1 if your module loses more than this (default: 5, against a module)',
  )
  .addOption(allowUnsureOption())
  .addOption(tokenOption())
  .action(async (target: string, options: Record<string, unknown>) => {
    await (await import('./commands/run.js')).run(target, options);
  })
  .optionsGroup('Fields to change:');
for (const [flag, description] of Object.entries(SPEC_FLAGS)) run.option(flag, description);
run.option('--work-sweep <list>', 'measure a comparison at each of these workNs, as in 0,100,1000');

/** Commander drops a leading `--`, which here tells a command from a file. */
let commandLine: string[] = [];

program
  .command('check')
  .description(
    "find a program's data races, lock-order deadlocks and false sharing, and exit with 66 on a race",
  )
  .usage('[--report FILE] [--threads N] (FILE [ARGS...] | -- COMMAND [ARGS...])')
  .argument('<program...>', 'a file for Node and its arguments, or after -- any command')
  .option('--report <file>', 'also write the findings as JSON')
  .option('--threads <count>', 'FILE is a module as for run: take its steps on this many threads')
  .passThroughOptions()
  .action(async (words: string[], options: object) => {
    const isCommand = commandLine.at(-words.length - 1) === '--';
    await (await import('./commands/check.js')).checkCommand(words, isCommand, options);
  });

program
  .command('advise')
  .description('measure the counters that meet your need, and choose one')
  .option(
    '--needs <need>',
    'total: only a total (default); value: each new value; limit: a limit that is never passed; several: values that change together',
  )
  .option('--across <what>', 'what shares the counter: threads (default), processes or hosts')
  .option('--threads <count>', 'how many of those use the counter (default: 2)')
  .option('--work-ns <ns>', "a thread's other work between two operations (default: 0)")
  .option('--read-share <share>', 'of operations that read the total, as in 0.01 (default: 0)')
  .option('--hold-ns <ns>', 'for a limit or several values: the work that each change takes')
  .option('--max-seconds <seconds>', 'how long to go on while the choice is open (default: 10)')
  .option('--rounds <count>', 'a fixed number of samples of each strategy')
  .option('--url <url>', "measure on this service's workers")
  .option('--json', 'print the choice, the reason and the result as JSON')
  .addOption(tokenOption())
  .action(async (options: Record<string, unknown>) => {
    await (await import('./commands/advise.js')).adviseCommand(options);
  });

program
  .command('presets')
  .description('list the presets and lessons')
  .option('--json', 'with their specs, as JSON')
  .action(async (options: object) => (await import('./commands/presets.js')).presets(options));

program
  .command('schema')
  .description('print a JSON Schema, with which an editor completes and checks your files')
  .addArgument(new Argument('<name>', 'what the files hold').choices(['spec', 'scenario']))
  .action(async (name: 'spec' | 'scenario') => {
    const { jsonSchemaOf } = await import('../lib/spec/json-schemas.js');
    console.log(JSON.stringify(jsonSchemaOf(name), null, 2));
  });

program
  .command('diff')
  .description('compare saved results, and exit with 1 on a regression, or 4 if it cannot tell')
  .argument('<old>', 'a file from run --json, or a folder of them')
  .argument('<new>', 'a file from run --json, or a folder of them')
  .option('--threshold <percent>', 'the loss of throughput that is a regression (default: 10)')
  .addOption(allowUnsureOption())
  .option('--json', 'print data in place of a table')
  .addOption(markdownOption())
  .action(async (oldPath: string, newPath: string, options: object) => {
    await (await import('./commands/diff.js')).diff(oldPath, newPath, options);
  });

const PORT = ['--port <number>', '0 for any free one (default: PORT, or 3000)'] as const;
const PROCESSES = [
  '--processes <number>',
  'worker processes (default: WORKER_PROCESSES, or 2)',
] as const;
const serve = (role: 'up' | 'api' | 'worker') => async (options: object) => {
  await (await import('./commands/serve.js'))[role](options);
};

program
  .command('up')
  .description('start the API, the workers and, unless REDIS_URL is set, a private Redis')
  .option(...PORT)
  .option(...PROCESSES)
  .option('--data <folder>', "for the private Redis's data (default: .counterlab)")
  .option('--demo', 'run the headline comparisons first')
  .action(serve('up'));

program
  .command('api')
  .description('start the API alone')
  .option(...PORT)
  .action(serve('api'));

program
  .command('worker')
  .description('start a cluster of workers alone')
  .option(...PROCESSES)
  .action(serve('worker'));

program
  .command('load')
  .description('load-test a URL, or two in turns, or run a scenario')
  .argument(
    '[target]',
    'a URL, a name from --list, or a JSON or YAML file (default: false-sharing and mutex-vs-atomic)',
  )
  .option(
    '--url <url>',
    'the counterlab that takes the jobs (default: a temporary one on this machine)',
  )
  .option('--remote', "run it as a job, so that the service's workers generate the load")
  .option('--shards <count>', 'with --remote: generators that share the load')
  .option('--host <name>', 'with --remote: the worker host that generates it')
  .option('--json', 'print the report as JSON')
  .option('--junit <file>', 'also write the thresholds as JUnit XML')
  .option('--report <file>', 'where the HTML report goes (default: reports/NAME-TIME.html)')
  .option('--no-report', 'write no HTML report')
  .option('--time-scale <factor>', "multiply every phase's length")
  .option('--list', 'list the shipped scenarios')
  .addOption(allowUnsureOption())
  .addOption(tokenOption())
  .optionsGroup('With a URL:')
  .option('--rate <count>', 'requests a second, whatever the answers do')
  .option(
    '--connections <count>',
    'clients that send when they are answered (default: 10), or with --rate, the most in flight',
  )
  .option('--seconds <count>', 'how long it lasts (default: 10, or 30 with --against)')
  .option('--against <url>', 'the old version, to run in turns with it')
  .option(
    '--threshold <percent>',
    'exit with 1 if it loses more than this to --against (default: 5)',
  )
  .option('--error-rate <share>', 'the share of requests that may fail, such as 1% (default: 0)')
  .option('--method <method>', 'default: GET, or POST with --body')
  .option(
    '--header <header>',
    "such as 'Authorization: Bearer ${TOKEN}', which reads TOKEN from the environment. Repeat it for more",
    (header, earlier: string[] = []) => [...earlier, header],
  )
  .option('--body <text>', "each request's body")
  .action(async (target: string | undefined, options: object) => {
    await (await import('./commands/load.js')).load(target, options);
  });

program
  .command('stacks')
  .description('read a thread dump from a file, standard input or a live service')
  .argument('[file]', 'a dump, or a log that holds one')
  .option('--url <url>', "dump this service's whole fleet")
  .option('--group', 'print identical stacks once')
  .option('--json', 'print data in place of text')
  .addOption(tokenOption())
  .action(async (file: string | undefined, options: object) => {
    await (await import('./commands/stacks.js')).stacks(file, options);
  });

// Commander would let the last of two values win in silence.
for (const command of program.commands) {
  for (const option of command.options.filter(({ required, parseArg }) => required && !parseArg)) {
    option.argParser((value) => {
      if (command.getOptionValueSource(option.attributeName()) === 'cli')
        command.error(`error: option '${option.long}' is given twice`);
      return value;
    });
  }
}

/** Runs one command line, and sets the exit code. */
export async function execute(args: string[]): Promise<void> {
  commandLine = args;
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_CODES.InputError;
    } else if (error instanceof Error && Object.hasOwn(EXIT_CODES, error.name)) {
      console.error(`counterlab: ${withoutControls(error.message)}`);
      process.exitCode = EXIT_CODES[error.name];
      // A service that could not start may have connections that would retry for ever.
      if (error.name === 'StartError') process.exit();
    } else {
      throw error;
    }
  }
}
