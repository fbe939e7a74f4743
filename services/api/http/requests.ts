// What a request may hold besides a job's spec. The OpenAPI document is made from these too.
import express, { type Request } from 'express';
import { z } from 'zod';
import { decimal, fields, label, oneOf, whole } from '../../../lib/spec/input/fields.js';
import { parseNamed, refuse } from '../../../lib/spec/input/input-error.js';
import { LIMITS } from '../../../lib/spec/limits.js';
import { Reader } from '../../../lib/spec/input/reader.js';
import { decodeText } from '../../../lib/spec/input/text.js';
import { REQUEST_LANGUAGE } from '../../../lib/spec/requests.js';

export const WAIT_QUERY = fields({
  wait: decimal(0, LIMITS.waitSeconds, 's')
    .optional()
    .describe('Seconds to wait for the job to end.'),
});

export const LIST_QUERY = fields({
  limit: whole(1, LIMITS.pageSize).optional().describe('Jobs on a page. Default 20.'),
  cursor: whole(0, Number.MAX_SAFE_INTEGER).optional().describe('The `next` of the page before.'),
  kind: oneOf(['load', 'load-request'])
    .optional()
    .describe('Only load tests, or only the jobs that they sent, which are otherwise left out.'),
});

export const DUMP_QUERY = fields({
  format: oneOf(['text', 'json']).optional().describe('Default text.'),
  group: oneOf(['true', 'false']).optional().describe('Give identical stacks once.'),
});

export const SCHEDULE_BODY = fields({
  everyMs: whole(LIMITS.leastEveryMs, LIMITS.delayMs, 'ms').describe('The interval.'),
  spec: z
    .record(z.string(), z.unknown(), { error: 'must be a job spec' })
    .describe('What POST /v1/jobs takes.'),
});

const KEY = label(255).optional();

export const idempotencyKeyOf = ({ headers }: Request): string | undefined =>
  parseNamed('Idempotency-Key', KEY, headers['idempotency-key']);

/** Whatever type the body claims, since `curl -d` calls it a form. */
export const readBody = express.raw({ type: () => true, limit: LIMITS.bodyBytes });

const bodyReader = new Reader([...REQUEST_LANGUAGE, SCHEDULE_BODY]);

export function documentOf({ body }: Request): unknown {
  const text = body instanceof Buffer ? decodeText(body, 'body') : '';
  if (!text.trim()) refuse('body', 'is empty: send JSON such as {"preset":"false-sharing"}');
  return bodyReader.text(text, 'body');
}
