// The program of the process that loads and measures a user's modules. The command ends it.
import { stat } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';
import { Engine } from '../../../lib/engine/engine.js';
import { moduleFailure } from '../../../lib/engine/kernels/module/thrown.js';
import { JobFailure } from '../../../lib/result/failure.js';
import { runSpec } from '../../../lib/run/run.js';
import { InputError } from '../../../lib/spec/input/input-error.js';
import { unlistedThreads } from '../../../lib/stacks/capture/report.js';
import { dumpOnSignal } from '../../../lib/stacks/index.js';
import { Gate } from '../../regression/gate.js';
import { ownCores } from '../own-cores.js';
import { moduleComparison } from './comparison.js';
import type { ModuleJob, ModuleMessage } from './process.js';

/** On a thread, since the main one may be stuck in a module when the command is killed. */
const END_WITH_PARENT = `setInterval(() => {
  if (process.ppid !== ${process.ppid}) process.kill(process.pid, 'SIGKILL');
}, 500)`;

const job = JSON.parse(process.argv.splice(2)[0]!) as ModuleJob;
const send: (message: ModuleMessage) => void = process.send!.bind(process);
// A module should not take this process for a worker of its own.
delete process.send;

const fail = ({ detail }: JobFailure): void => send({ type: 'ended', error: detail });

function failFromThread(error: Error): void {
  const what =
    error.name === 'DataCloneError'
      ? 'what setup returns must be plain data, which can be sent to threads'
      : 'a module failed on a thread, outside its hooks';
  fail(moduleFailure(what, error));
}

async function measure(): Promise<void> {
  // This starts Node's pool of helper threads. Started from a pinned thread, they would share its core.
  await stat('.');
  const gate = Gate.for(job.baselines ?? [], job.threshold);
  const asked = await moduleComparison(job);
  // The command keeps the time limit. The engine needs it only to stop measuring in good time.
  const timeoutMs = Math.max(1, Math.round(job.timeoutMs - performance.now()));
  const spec = { ...(gate?.limit(asked, job.changes) ?? asked), timeoutMs };
  const cpus = ownCores();
  const engine = new Engine({ cores: cpus.length, onThreadFailure: failFromThread });
  send({ type: 'started', spec });
  const result = await runSpec(engine, spec, {
    cpus,
    isAnswered: gate?.isAnswered,
    onProgress: (progress) => send({ type: 'progress', progress }),
  });
  send({ type: 'ended', result });
}

const watcher = new Worker(END_WITH_PARENT, { eval: true, execArgv: [], env: {} });
unlistedThreads.add(watcher.threadId);
watcher.unref();
dumpOnSignal();
process.on('uncaughtException', (error) =>
  fail(moduleFailure('a module threw outside its hooks', error)),
);
process.once('beforeExit', () =>
  fail(
    new JobFailure({
      code: 'module-failed',
      message: 'a module awaits something that never settles',
    }),
  ),
);

measure().catch((error: unknown) => {
  if (error instanceof InputError) send({ type: 'refused', problems: error.problems });
  else fail(error instanceof JobFailure ? error : moduleFailure('measuring failed', error));
});
