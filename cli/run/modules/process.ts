// A user's modules run in a process of their own. So what they print, keep open, end or never
// finish cannot change the command's output, its exit code or its time limit.
import { fork } from 'node:child_process';
import { tellWrongTotal } from '../../../lib/analysis/warnings/modules.js';
import { describeProgress } from '../../../lib/report/wording.js';
import { timeLimitFailure } from '../../../lib/result/failure.js';
import type { JobError, Progress } from '../../../lib/result/job.js';
import type { CompareResult, Result } from '../../../lib/result/results.js';
import { InputError, type FieldProblem } from '../../../lib/spec/input/input-error.js';
import type { Spec } from '../../../lib/spec/spec.js';
import type { ProgressLine } from '../../output/terminal.js';
import type { Ended } from '../here.js';
import type { ModuleRequest } from './comparison.js';

export interface ModuleJob extends ModuleRequest {
  threshold: string | undefined;
  /** For loading and measuring together. */
  timeoutMs: number;
}

export type ModuleMessage =
  | { type: 'started'; spec: Spec }
  | { type: 'progress'; progress: Progress }
  | { type: 'refused'; problems: FieldProblem[] }
  | { type: 'ended'; result?: Result; error?: JobError };

const STANDARD_ERROR = 2;

function wrongTotalIn(result: Result | undefined): JobError | undefined {
  const wrong = (result as CompareResult | undefined)?.variants.flatMap(
    (one) => tellWrongTotal(one) ?? [],
  );
  return wrong?.length ? { code: 'inexact', message: wrong.join('; ') } : undefined;
}

/** A wrong total gives both a result and an error. */
export async function runModules(job: ModuleJob, progressLine: ProgressLine): Promise<Ended> {
  const child = fork(new URL('./main.js', import.meta.url), [JSON.stringify(job)], {
    stdio: ['ignore', STANDARD_ERROR, STANDARD_ERROR, 'ipc'],
  });
  const passOn = (): boolean => child.kill('SIGQUIT');
  process.on('SIGQUIT', passOn);
  let [spec, timer]: [Spec?, NodeJS.Timeout?] = [];
  try {
    return await new Promise<Ended>((resolve, reject) => {
      const end = (result?: Result, error = wrongTotalIn(result)): void =>
        resolve({ state: error ? 'failed' : 'completed', spec, result, error });
      timer = setTimeout(
        () => end(undefined, timeLimitFailure(job.timeoutMs).detail),
        job.timeoutMs,
      );
      child.on('message', (message: ModuleMessage) => {
        if (message.type === 'started') spec = message.spec;
        if (message.type === 'progress')
          progressLine.update(describeProgress({ state: 'running', spec: spec!, ...message }));
        if (message.type === 'refused') reject(new InputError(message.problems));
        if (message.type === 'ended') end(message.result, message.error);
      });
      child.on('error', reject).on('close', (code, signal) => {
        const message = `a module ended the process before it was measured (${signal ?? `exit code ${code}`})`;
        end(undefined, { code: 'module-failed', message });
      });
    });
  } finally {
    clearTimeout(timer);
    process.off('SIGQUIT', passOn);
    child.removeAllListeners('message').kill('SIGKILL');
  }
}
