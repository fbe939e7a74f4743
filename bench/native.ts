import { execFile, spawnSync } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import type { LoopSample, Sampler } from './sample.js';

const SOURCES = path.join(import.meta.dirname, '../../bench/baselines');

const COMPILERS = {
  C: (out: string) => ['cc', '-O2', '-pthread', '-o', out, 'baseline.c'],
  Go: (out: string) => ['go', 'build', '-o', out, 'baseline.go'],
};

type Language = keyof typeof COMPILERS;

const built = new Map<Language, string | undefined>();

function build(language: Language): string | undefined {
  const program = path.join(import.meta.dirname, `baseline-${language}`);
  const [command, ...args] = COMPILERS[language](program);
  const { error, status, stderr } = spawnSync(command!, args, { cwd: SOURCES, encoding: 'utf8' });
  if (status === 0) return program;
  console.error(`Skipping the ${language} rows: ${error ? `${command} is not installed` : stderr}`);
  return undefined;
}

/** Undefined if the language's compiler is missing. */
export function native(
  language: Language,
  mode: string,
  threads: number,
  cpus: number[],
): Sampler | undefined {
  if (!built.has(language)) built.set(language, build(language));
  const program = built.get(language);
  if (program === undefined) return undefined;
  return async (ms) => {
    const { stdout } = await promisify(execFile)(program, [mode, threads, ms, ...cpus].map(String));
    return JSON.parse(stdout) as LoopSample;
  };
}
