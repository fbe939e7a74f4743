import { CHECK_CACHE, project } from './check.js';
import { counterlab } from './cli.js';

/** Rounds of work need no long first turn, so they are the quickest. */
export const QUICK = ['--rounds', '6', '--ops', '1000'];

/** Runs the first of `files` as a module. With `--json`, `result` is what it printed. */
export async function runModule(files, flags = QUICK, env = {}) {
  const ran = await counterlab(['run', Object.keys(files)[0], ...flags], {
    cwd: project(files),
    env: { ...CHECK_CACHE, ...env },
  });
  return { ...ran, result: flags.includes('--json') && ran.stdout && JSON.parse(ran.stdout) };
}
