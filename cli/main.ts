#!/usr/bin/env node
// Each command loads its own code, so that `--help` is quick and no process holds what it never uses.
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { printable } from '../lib/jobs/format.js';

/** By the error's name, since importing the classes would load what they depend on. */
const EXIT_CODES: Record<string, number> = { InputError: 2, ServiceError: 3, StartError: 1 };

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const tokenOption = (): Option =>
  new Option('--token <token>', "the service's token").env('API_TOKEN');

const program = new Command('counterlab')
  .description('Measures what sharing a counter between cores costs.')
  .version(version)
  .showHelpAfterError('Add --help for the options.')
  .exitOverride();

// run, presets, diff

// load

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

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_CODES.InputError;
  } else if (error instanceof Error && Object.hasOwn(EXIT_CODES, error.name)) {
    console.error(`counterlab: ${printable(error.message)}`);
    process.exitCode = EXIT_CODES[error.name];
  } else {
    throw error;
  }
}
