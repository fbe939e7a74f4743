import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { createRequire } from 'node:module';
import path from 'node:path';
import { isatty } from 'node:tty';
import { openRun } from '../../lib/check/environment.js';
import { closeRun } from '../../lib/check/report/report.js';
import { whole } from '../../lib/spec/input/fields.js';
import { parseNamed, quote, refuse } from '../../lib/spec/input/input-error.js';
import { LIMITS } from '../../lib/spec/limits.js';
import { save } from '../output/save.js';

const LAUNCHER = path.join(import.meta.dirname, '../../lib/engine/under-check/launch.cjs');

function checkFile(file: string): void {
  try {
    // As Node finds it, with or without its extension.
    createRequire(import.meta.url).resolve(path.resolve(file));
  } catch {
    refuse(
      '',
      `there is no file ${quote(file)}. For a command, write: counterlab check -- COMMAND`,
    );
  }
}

/** Returns its exit code, as a shell gives it. */
async function runToEnd([command, ...args]: string[]): Promise<number> {
  const child = spawn(command!, args, { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // A terminal sends Ctrl-C to the program itself.
    process.on(signal, () => (signal === 'SIGINT' && [0, 1, 2].some(isatty)) || child.kill(signal));
  }
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  return code ?? 128 + constants.signals[signal];
}

/** `words` is a file and its arguments, or a command if they came after `--`. */
export async function checkCommand(
  words: string[],
  isCommand: boolean,
  { report, threads }: { report?: string; threads?: string },
): Promise<void> {
  if (!isCommand) checkFile(words[0]!);
  if (threads !== undefined && (isCommand || words.length > 1))
    refuse('--threads', 'is for a module, which takes no command or arguments');
  const count =
    threads === undefined ? '' : parseNamed('--threads', whole(1, LIMITS.threads), threads);
  // Before the program runs, which may take long.
  if (report !== undefined) save('--report', report, '');
  const folder = openRun();
  const ending = await runToEnd(
    isCommand ? words : [process.execPath, LAUNCHER, String(count), ...words],
  ).catch((error: NodeJS.ErrnoException) => error);
  const { text, json, exitCode } = closeRun(folder, typeof ending === 'number' ? ending : 1);
  if (report !== undefined) save('--report', report, `${JSON.stringify(json, null, 2)}\n`);
  if (typeof ending !== 'number')
    refuse('', `${quote(words[0])} cannot be started (${ending.code})`);
  process.stderr.write(text);
  process.exitCode = exitCode;
}
