import type { Outgoing } from './outgoing.js';

export const MOST_BODY_MB = 16;

/** Enough to take secrets out of a sample before it is cut short. */
const KEPT_BYTES = 16 << 10;

/** Why no whole answer came. */
export interface Breakage {
  outcome: 'timeout' | 'error' | 'unsent' | 'unexpected';
  cause?: string;
  message?: string;
}

/** An answer as it comes in. Only a job's is kept whole. */
export class Reply {
  status: number | null = null;
  bytes = 0;
  breakage: Breakage | undefined;
  readonly #kept: Buffer[] = [];
  readonly #keptBytes: number;
  /** Until it is found: the text that the body must include, and the end of the body so far. */
  #search: { wanted: Buffer; tail: Buffer } | undefined;

  constructor(readonly request: Outgoing) {
    const { entry } = request;
    this.#keptBytes = 'spec' in entry ? Infinity : KEPT_BYTES;
    if ('url' in entry && entry.bodyIncludes)
      this.#search = { wanted: Buffer.from(entry.bodyIncludes), tail: Buffer.alloc(0) };
  }

  get lacksText(): boolean {
    return this.#search !== undefined;
  }

  get text(): string {
    return Buffer.concat(this.#kept).toString();
  }

  add(chunk: Buffer): void {
    if (this.bytes < this.#keptBytes) this.#kept.push(chunk);
    this.bytes += chunk.length;
    if (!this.#search) return;
    const { wanted, tail } = this.#search;
    const recent = Buffer.concat([tail, chunk]);
    this.#search = recent.includes(wanted)
      ? undefined
      : { wanted, tail: recent.subarray(-wanted.length) };
  }
}

export const CONNECTION_CLOSED: Breakage = { outcome: 'error', cause: 'connection closed' };

export function breakageOf({ code, name, message }: NodeJS.ErrnoException): Breakage {
  const isClose = code === 'UND_ERR_SOCKET' || code === 'ECONNRESET' || code === 'EPIPE';
  return isClose ? CONNECTION_CLOSED : { outcome: 'error', cause: code ?? name, message };
}
