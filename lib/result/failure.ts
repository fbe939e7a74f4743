import type { JobError } from './job.js';

/** A job cannot give a result. Only `thread-failed` is worth another attempt. */
export class JobFailure extends Error {
  override name = 'JobFailure';

  constructor(readonly detail: JobError) {
    super(detail.message);
  }

  get isRetryable(): boolean {
    return this.detail.code === 'thread-failed';
  }
}

export const timeLimitFailure = (timeoutMs: number): JobFailure =>
  new JobFailure({
    code: 'time-limit',
    message: `stopped at its time limit (timeoutMs) of ${timeoutMs} ms`,
  });

/** Why a shard did not run: another restarted, so all of them run again on a new key. */
export const SHARD_LOST = new Error('a shard was lost, so all of them start again');
