import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from './cli.js';
import { scratchFolder } from './processes.js';

/** Runs it as a project that has installed counterlab would, and gives what it prints and promises. */
export function runAdvised(code) {
  const folder = scratchFolder();
  mkdirSync(path.join(folder, 'node_modules'));
  symlinkSync(ROOT, path.join(folder, 'node_modules/counterlab'), 'junction');
  writeFileSync(path.join(folder, 'counter.mjs'), code);
  const printed = execFileSync(process.execPath, ['counter.mjs'], {
    cwd: folder,
    encoding: 'utf8',
    timeout: 30_000,
  });
  return [printed.trim(), /console\.log\(.*\); \/\/ (.+)/.exec(code)[1]];
}
