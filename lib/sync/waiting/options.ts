import { TimeoutError } from '../errors.js';

export interface WaitOptions {
  /** Aborting it rejects the call with its reason. */
  readonly signal?: AbortSignal | undefined;
  readonly timeoutMs?: number | undefined;
}

/** What an async call takes: a time-out in milliseconds, or options. */
export type Patience = number | WaitOptions;

export interface CheckedOptions extends WaitOptions {
  readonly timeoutMs: number;
}

export function checkTimeout(timeoutMs: number): number {
  if (typeof timeoutMs === 'number' && timeoutMs >= 0) return timeoutMs;
  return refuseTimeout(timeoutMs);
}

function refuseTimeout(timeoutMs: number | object | null): never {
  const got =
    typeof timeoutMs === 'object' && timeoutMs !== null
      ? 'an object; only an …Async call takes options'
      : String(timeoutMs);
  throw new RangeError(`timeoutMs must be a number, 0 or more, not ${got}`);
}

const isSignal = (signal: Partial<AbortSignal> | null): boolean =>
  typeof signal?.aborted === 'boolean' && typeof signal.addEventListener === 'function';

/** Throws for a bad option or an aborted signal, so call it before anything is changed. */
export function checkOptions(patience: Patience): CheckedOptions {
  if (typeof patience !== 'object' || patience === null) {
    return { timeoutMs: checkTimeout(patience) };
  }
  // Passed over in silence, a misspelt option would be a wait with no end.
  if (isSignal(patience as AbortSignal)) throw new TypeError('pass a signal as { signal }');
  const unknown = Object.keys(patience).find((key) => key !== 'signal' && key !== 'timeoutMs');
  if (unknown !== undefined) {
    throw new TypeError(`a wait takes { signal, timeoutMs }, and has no option ${unknown}`);
  }
  const { signal, timeoutMs = Infinity } = patience;
  checkTimeout(timeoutMs);
  if (signal !== undefined && !isSignal(signal)) {
    throw new TypeError('signal must be an AbortSignal, such as controller.signal');
  }
  if (signal?.aborted) throw signal.reason;
  return { signal, timeoutMs };
}

export function timedOut(operation: string, timeoutMs: number): TimeoutError {
  return new TimeoutError(`${operation} timed out after ${timeoutMs} ms`);
}
