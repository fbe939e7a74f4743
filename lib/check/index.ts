// `node --import counterlab/check`: checks this process, and reports as it exits.
import { writeSync } from 'node:fs';
import { openRun } from './environment.js';
import { install } from './install.js';
import { FOLDER_SETTING } from './journal.js';

const isFirst = process.env[FOLDER_SETTING] === undefined;
const report = isFirst ? await import('./report/report.js') : undefined;
if (report) openRun();
install({ byImport: true });

if (report) {
  const emit = process.emit.bind(process) as (...args: unknown[]) => boolean;
  // After the program's own listeners, which may use shared memory or set the exit code.
  process.emit = ((...args: unknown[]) => {
    const hadListeners = emit(...args);
    if (args[0] === 'exit') {
      const { text, hasRace } = report.closeRun();
      writeSync(2, text);
      if (hasRace) process.exitCode = report.RACE_EXIT_CODE;
    }
    return hadListeners;
  }) as typeof process.emit;
}
