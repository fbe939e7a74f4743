// A job as Redis holds it. This is a stored format: later releases must go on reading it.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Job, JobState } from '../../result/job.js';
import type { Result } from '../../result/results.js';
import type { Spec } from '../../spec/spec.js';

/** A record is of version 2 only if its result is packed. */
export const RECORD_VERSIONS = { plain: '1', packed: '2' };

export const PACKED_FIELD = 'packedResult';

/** Anything shorter gains too little for the time that packing takes. */
const PACK_FROM_LENGTH = 2048;

/** Where an API's settings say that it is. */
export interface ApiAddress {
  url: string;
  /** For a loopback address: the `loopbackId` of those to whom it means that API. */
  onlyFrom?: string;
}

/** The part that never changes. */
export interface JobRequest {
  id: string;
  spec: Spec;
  preset?: string;
  schedule?: string;
  /** The worker hosts that it must run on, if it names any. */
  hosts?: string[];
  /** A load job: the API that admitted it. */
  api?: ApiAddress;
  traceId: string;
  /** The span that enqueued it, in the W3C form. Absent while tracing is off. */
  traceparent?: string;
  isTraced?: boolean;
}

/** A hash. Times are milliseconds on Redis's clock; objects are JSON. */
export interface JobRecord {
  v: string;
  request: string;
  state: JobState;
  attempts: string;
  createdAt: string;
  dueAt: string;
  startedAt?: string;
  endedAt?: string;
  progress?: string;
  result?: string;
  /** In place of `result`: the same JSON, deflated, in base64. */
  [PACKED_FIELD]?: string;
  error?: string;
  retriedAfter?: string;
  /** Until it ends: the key of its task. */
  carrier?: string;
  /** Until a load job ends: its scenario as it was given, if `request` has a redacted one. */
  secrets?: string;
  /** Until a load job ends: the packed report that a stop would leave. */
  soFar?: string;
}

/** From the list of names and values that a script sees. */
export function recordFrom(flat: string[]): JobRecord {
  const record: Record<string, string> = {};
  for (let at = 0; at < flat.length; at += 2) record[flat[at]!] = flat[at + 1]!;
  return record as unknown as JobRecord;
}

export const requestFrom = (json: string): JobRequest => JSON.parse(json) as JobRequest;

const dateOf = (ms: string | undefined): string | undefined =>
  ms && new Date(Number(ms)).toISOString();

const parsed = <T>(json: string | undefined): T | undefined =>
  json === undefined ? undefined : (JSON.parse(json) as T);

export const packed = (json: string): string => deflateRawSync(json).toString('base64');

export function resultField(result: Result): [name: string, value: string] {
  const json = JSON.stringify(result);
  return json.length < PACK_FROM_LENGTH ? ['result', json] : [PACKED_FIELD, packed(json)];
}

const resultIn = ({ result, [PACKED_FIELD]: deflated }: JobRecord): string | undefined =>
  deflated === undefined ? result : inflateRawSync(Buffer.from(deflated, 'base64')).toString();

export function toJob(record: JobRecord, jaegerUrl: string | undefined): Job {
  const { id, spec, preset, schedule, traceId, isTraced } = requestFrom(record.request);
  const isDue = record.state === 'delayed' && Number(record.dueAt) <= Date.now();
  return {
    id,
    state: isDue ? 'queued' : record.state,
    spec,
    preset,
    schedule,
    attempts: Number(record.attempts),
    createdAt: dateOf(record.createdAt)!,
    startedAt: dateOf(record.startedAt),
    endedAt: dateOf(record.endedAt),
    progress: parsed(record.progress),
    traceId,
    traceUrl: isTraced && jaegerUrl ? `${jaegerUrl}/trace/${traceId}` : undefined,
    error: parsed(record.error),
    retriedAfter: parsed(record.retriedAfter),
    result: parsed(resultIn(record)),
  };
}
