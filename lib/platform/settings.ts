// Every setting, read once at start. No schema library: the launcher should stay small.
import { hostname } from 'node:os';
import { isAmbiguous, quote, refuse } from '../spec/input/input-error.js';
import { Ambiguity, readWhole } from '../spec/input/numbers.js';
import { parseTraceback, type Traceback } from '../stacks/capture/traceback.js';
import { redisAddress } from './redis/address.js';

type Environment = Record<string, string | undefined>;

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

export interface Settings {
  redisUrl: string | undefined;
  counterRedisUrl: string | undefined;
  host: string;
  port: number;
  apiToken: string | undefined;
  allowsNoToken: boolean;
  allowedHosts: string[];
  publicUrl: string | undefined;
  jaegerUrl: string | undefined;
  prometheusUrl: string | undefined;
  loadTargetUrl: string | undefined;
  loadAllowedTargets: string[];
  rateLimit: number;
  rateBurst: number;
  maxQueueDepth: number;
  keepCount: number;
  keepSeconds: number;
  keepMegabytes: number;
  drainSeconds: number;
  workerProcesses: number;
  workerCpus: string | undefined;
  workerHost: string;
  workerHealthFile: string | undefined;
  traceback: Traceback;
  logLevel: string;
}

export function wholeNumber(name: string, text: string, min: number, max: number): number {
  const value = readWhole(text, name.endsWith('_SECONDS') ? 's' : 'count');
  if (value instanceof Ambiguity) refuse(name, isAmbiguous(text, value));
  if (value !== undefined && value >= min && value <= max) return Number(value);
  return refuse(name, `must be a whole number from ${min} to ${max}, not ${quote(text)}`);
}

export function tracebackSetting(text: string | undefined): Traceback {
  try {
    return parseTraceback(text);
  } catch (error) {
    return refuse('', (error as Error).message);
  }
}

/** A path or a pattern would seem to mean something that it does not. */
function allowedOrigin(text: string): string {
  if (!/^https?:\/\/[^/@?#*]+\/?$/i.test(text) || !URL.canParse(text))
    refuse(
      'LOAD_ALLOWED_TARGETS',
      'must be origins such as http://127.0.0.1:8080, separated by commas, with no path, login or *',
    );
  return new URL(text).origin;
}

/** Throws `InputError`. An empty value counts as unset, which is how Compose passes one on. */
export function readSettings(environment: Environment = process.env): Settings {
  const text = (name: string): string | undefined => environment[name]?.trim() || undefined;
  const whole = (name: string, fallback: number, min: number, max: number): number =>
    wholeNumber(name, text(name) ?? String(fallback), min, max);
  /** The value is never repeated, since it may hold a secret. */
  const matching = (name: string, pattern: RegExp, what: string): string | undefined => {
    const value = text(name);
    const isBadUrl = value?.includes('://') && name.endsWith('_URL') && !URL.canParse(value);
    if (value !== undefined && (isBadUrl || !pattern.test(value))) refuse(name, `must be ${what}`);
    return value;
  };
  const webAddress = (name: string, pattern = /^https?:\/\//, more = ''): string | undefined =>
    matching(name, pattern, `an http:// or https:// URL${more}`)?.replace(/\/+$/, '');
  const redisUrl = text('REDIS_URL');
  redisAddress(redisUrl);
  const counterRedisUrl = text('COUNTER_REDIS_URL');
  redisAddress(counterRedisUrl, 'COUNTER_REDIS_URL');
  const levels = new RegExp(`^(${LOG_LEVELS.join('|')})$`, 'i');

  return {
    redisUrl,
    counterRedisUrl,
    host: text('HOST') ?? '127.0.0.1',
    port: whole('PORT', 3000, 0, 65_535),
    apiToken: matching(
      'API_TOKEN',
      /^[!-~]+$/,
      'ASCII with no spaces, so that a header can carry it',
    ),
    allowsNoToken: matching('ALLOW_NO_TOKEN', /^[01]$/, '1 or 0') === '1',
    allowedHosts:
      text('ALLOWED_HOSTS')
        ?.toLowerCase()
        .split(/[\s,]+/) ?? [],
    publicUrl: webAddress('COUNTERLAB_URL'),
    jaegerUrl: webAddress('JAEGER_URL'),
    prometheusUrl: webAddress('PROMETHEUS_UI_URL'),
    loadTargetUrl: webAddress('LOAD_TARGET_URL', /^https?:\/\/[^@?#]+$/, ' with no login or query'),
    loadAllowedTargets: (text('LOAD_ALLOWED_TARGETS')?.match(/[^\s,]+/g) ?? []).map(allowedOrigin),
    rateLimit: whole('RATE_LIMIT', 5000, 1, 1e6),
    rateBurst: whole('RATE_BURST', 5000, 1, 1e6),
    maxQueueDepth: whole('MAX_QUEUE_DEPTH', 2000, 1, 100_000),
    keepCount: whole('JOB_KEEP_COUNT', 10_000, 1, 1e7),
    keepSeconds: whole('JOB_KEEP_SECONDS', 7 * 24 * 3600, 1, 1e9),
    keepMegabytes: whole('JOB_KEEP_MB', 500, 1, 1e9),
    drainSeconds: whole('DRAIN_SECONDS', 10, 0, 3600),
    workerProcesses: whole('WORKER_PROCESSES', 2, 1, 64),
    workerCpus: text('WORKER_CPUS'),
    workerHost:
      matching(
        'WORKER_HOST',
        /^(?!\*$)\P{Cc}{1,200}$/u,
        'a name of 1 to 200 characters, and not *',
      ) ?? hostname(),
    workerHealthFile: text('WORKER_HEALTH_FILE'),
    traceback: tracebackSetting(environment.TRACEBACK),
    logLevel:
      matching('LOG_LEVEL', levels, `one of ${LOG_LEVELS.join(', ')}`)?.toLowerCase() ?? 'info',
  };
}
