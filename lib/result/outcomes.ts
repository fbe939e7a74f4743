/** How a load test's request can end. */
export const OUTCOMES = {
  ok: 'completed, with the exact total',
  inexact: 'completed with a wrong total',
  failed: 'the job failed or was cancelled',
  pending: '202: not ended within the wait',
  limited: '429: over the rate limit',
  unavailable: '503: queue full, or Redis away',
  unexpected: 'any other status, or not a job',
  timeout: 'no answer in time',
  error: 'the connection failed',
  unsent: 'never sent: no connection came free',
};

export type RequestOutcome = keyof typeof OUTCOMES;
