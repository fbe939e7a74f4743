// `node --import counterlab/check`: checks this process, and reports as it exits.
import { writeSync } from 'node:fs';
import { openRun } from './environment.js';
import { install } from './install.js';
import { FOLDER_SETTING } from './journal.js';

// A worker or a child inherits the flag, and leaves the report to the first process.
if (process.env[FOLDER_SETTING] === undefined) {
  const { closeRun } = await import('./report/report.js');
  const folder = openRun();
  const emit = process.emit.bind(process) as (...args: unknown[]) => boolean;
  // After the program's own listeners, which may use shared memory or set the exit code.
  process.emit = ((...args: unknown[]) => {
    const hadListeners = emit(...args);
    if (args[0] === 'exit') {
      const { text, exitCode } = closeRun(folder, Number(process.exitCode ?? 0));
      writeSync(2, text);
      if (exitCode !== 0) process.exitCode = exitCode;
    }
    return hadListeners;
  }) as typeof process.emit;
}
install({ byImport: true });
