import { cpus } from './engine.js';
import { startProcess } from './processes.js';
import { until } from './until.js';

const SPIN = 'console.log("busy"); for (const end = Date.now() + 120000; Date.now() < end; );';

/** One busy process on each core, until `stopAll`. */
export async function keepCoresBusy() {
  const hogs = cpus.map((cpu) =>
    startProcess('taskset', ['-c', String(cpu), process.execPath, '-e', SPIN]),
  );
  await until('the busy processes', () => hogs.every(({ stdout }) => stdout));
}
