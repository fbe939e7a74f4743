import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { FOLDER_SETTING, runFolder } from './journal.js';

const PRELOAD = `--require ${JSON.stringify(path.join(import.meta.dirname, 'preload.cjs'))}`;

/** An environment whose Node processes and threads are checked. */
export function checkedEnv(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const options = env.NODE_OPTIONS ?? '';
  return {
    ...env,
    [FOLDER_SETTING]: env[FOLDER_SETTING] ?? runFolder(),
    NODE_OPTIONS: options.includes(PRELOAD) ? options : `${PRELOAD} ${options}`.trim(),
  };
}

/** Starts a check of all that this process starts from now on, and returns its folder. */
export function openRun(): string {
  const folder = mkdtempSync(path.join(tmpdir(), 'counterlab-check-'));
  Object.assign(process.env, checkedEnv({ ...process.env, [FOLDER_SETTING]: folder }));
  return folder;
}
