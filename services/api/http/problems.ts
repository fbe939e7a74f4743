// Every refusal is an RFC 9457 problem document.
import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler, Response } from 'express';
import { InputError, type FieldProblem } from '../../../lib/spec/input/input-error.js';
import type { Problem } from '../../../lib/result/job.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import { causeOf, type Log } from '../../../lib/platform/log.js';

export const PROBLEM_STATUS = {
  'invalid-request': 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  'method-not-allowed': 405,
  conflict: 409,
  'too-large': 413,
  'rate-limited': 429,
  internal: 500,
  'queue-full': 503,
  'redis-unavailable': 503,
  'no-worker': 503,
} as const;

export class Refused extends Error {
  override name = 'Refused';

  constructor(
    readonly code: keyof typeof PROBLEM_STATUS,
    detail: string,
    readonly errors?: FieldProblem[],
  ) {
    super(detail);
  }
}

/** Quicker than `response.json`, which also hashes the body for an ETag. */
export function sendJson(
  response: Response,
  status: number,
  body: unknown,
  type = 'application/json',
): void {
  response.statusCode = status;
  response.setHeader('Content-Type', `${type}; charset=utf-8`).end(JSON.stringify(body));
}

export function asRefusal(error: unknown): Refused {
  if (error instanceof Refused) return error;
  if (error instanceof InputError)
    return new Refused('invalid-request', error.message, error.problems);
  // Express and its body reader mark their own refusals with a status.
  const { status = 500 } = Object(error) as { status?: number };
  if (status === 413) {
    const message = `must be at most ${LIMITS.bodyBytes} bytes`;
    return new Refused('too-large', `body ${message}`, [{ field: 'body', message }]);
  }
  if (status >= 400 && status < 500) return new Refused('invalid-request', causeOf(error));
  return new Refused('internal', "the service failed; the API's log has the cause");
}

export function problemHandler(log: Log): ErrorRequestHandler {
  return (error: unknown, _request, response, next) => {
    if (response.headersSent) return next(error);
    const { code, message: detail, errors } = asRefusal(error);
    const status = PROBLEM_STATUS[code];
    if (code === 'internal')
      log.error({ cause: causeOf(error), stack: (error as Error).stack }, 'a request failed');
    if (code === 'unauthorized') response.setHeader('WWW-Authenticate', 'Bearer');
    // The lowest rate that can be set earns a token in a second.
    if (status === 429 || status === 503) response.setHeader('Retry-After', '1');
    const problem: Problem = {
      type: `urn:counterlab:${code}`,
      title: STATUS_CODES[status]!,
      status,
      detail,
      errors,
    };
    sendJson(response, status, problem, 'application/problem+json');
  };
}
