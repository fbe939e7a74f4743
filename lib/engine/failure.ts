import type { JobError } from '../jobs/job.js';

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
