import type { Job, JobState, Problem } from '../result/job.js';

export const hasEnded = ({ state }: { state: JobState }): boolean =>
  state === 'completed' || state === 'failed' || state === 'cancelled';

/** The service refused a request, or could not be reached (status 0). */
export class ServiceError extends Error {
  override name = 'ServiceError';

  constructor(
    readonly status: number,
    message: string,
    /** The answer was one of counterlab's own refusals. */
    readonly isOurs = false,
    readonly problems: Problem['errors'] = [],
  ) {
    super(message);
  }
}

/** Marks a job as one of a load test's requests, which the service keeps apart. */
export const LOAD_REQUEST_HEADER = 'counterlab-load-request';

/** Each poll costs the cores that are being measured a little, so there are few. */
export const POLL_SECONDS = 0.5;

/** The HTTP API, for the command line, the load tests and the web page. */
export class ServiceClient {
  readonly url: string;
  readonly headers: Record<string, string>;

  constructor(url: string, token?: string) {
    this.url = url.replace(/\/+$/, '');
    this.headers = token ? { authorization: `Bearer ${token}` } : {};
  }

  async fetch(path: string, init: Omit<RequestInit, 'headers'> = {}): Promise<Response> {
    const headers = {
      ...this.headers,
      ...(init.body ? { 'content-type': 'application/json' } : {}),
    };
    const response = await fetch(this.url + path, { ...init, headers }).catch((error: Error) => {
      if (init.signal?.aborted) throw error;
      const cause = (error.cause ?? error) as Error & { code?: string };
      throw new ServiceError(
        0,
        `cannot reach the service${this.url && ` at ${this.url}`} (${cause.code ?? cause.message})`,
      );
    });
    if (response.ok) return response;
    const problem = (await response.json().catch(() => null)) as Partial<Problem> | null;
    throw new ServiceError(
      response.status,
      problem?.detail ?? `${this.url}${path} answered ${response.status}`,
      String(problem?.type).startsWith('urn:counterlab:'),
      problem?.errors,
    );
  }

  async json<T>(path: string, init?: Omit<RequestInit, 'headers'>): Promise<T> {
    const response = await this.fetch(path, init);
    return (await response.json().catch(() => {
      throw new ServiceError(
        response.status,
        `${this.url}${path} did not answer with JSON: is it counterlab?`,
      );
    })) as T;
  }

  /** For a first call: it shows the token only to a server that asks for it as counterlab does. */
  async jsonWarily<T>(path: string, signal: AbortSignal): Promise<T> {
    const init = { signal, redirect: 'manual' } as const;
    return new ServiceClient(this.url).json<T>(path, init).catch((error: ServiceError) => {
      if (!error.isOurs) throw error;
      return this.json<T>(path, init);
    });
  }

  submit(spec: unknown, waitSeconds = 0): Promise<Job> {
    return this.json(`/v1/jobs?wait=${waitSeconds}`, {
      method: 'POST',
      body: JSON.stringify(spec),
    });
  }

  read(id: string, waitSeconds = 0, signal?: AbortSignal): Promise<Job> {
    return this.json(`/v1/jobs/${encodeURIComponent(id)}?wait=${waitSeconds}`, { signal });
  }

  cancel(id: string): Promise<Job> {
    return this.json(`/v1/jobs/${encodeURIComponent(id)}`, { method: 'DELETE' });
  }

  /** Returns the job once it has ended, and shows it to `onUpdate` until then. */
  async follow(job: Job, onUpdate?: (job: Job) => void, signal?: AbortSignal): Promise<Job> {
    while (!hasEnded(job)) {
      onUpdate?.(job);
      job = await this.read(job.id, POLL_SECONDS, signal);
    }
    return job;
  }
}
