// Tells a module from a program, by what it exports. Every checked program loads this, so it is small.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Benchmark } from '../benchmark.js';
import {
  entriesIn,
  exportsOf,
  importModule,
  type ModuleExports,
} from '../kernels/module/exports.js';

/** A program may export a function or a `step` too, and must not have it called. */
function isPlainlyBenchmark([variant, given]: [string | undefined, unknown]): boolean {
  const { setup, step, roles } = Object(given) as Partial<Benchmark>;
  const hasSteps = Boolean(step ?? roles);
  return variant === undefined
    ? hasSteps && Boolean(setup)
    : hasSteps || typeof given === 'function';
}

/** Of a file that has been started already. */
async function exportsOfMain(file: string, url: string): Promise<ModuleExports> {
  const { main } = createRequire(url);
  // A failure of its own is Node's to report.
  return main?.filename === file
    ? exportsOf({ default: main.exports })
    : importModule(url).catch(() => ({}));
}

/** With `threads`, the user has said that it is one. */
export async function runIfModule(file: string, threads: number | undefined): Promise<void> {
  const exported = await exportsOfMain(file, pathToFileURL(file).href);
  if (threads === undefined && !entriesIn(exported).some(isPlainlyBenchmark)) return;
  await (await import('./run.js')).runModule(file, exported, threads);
}
