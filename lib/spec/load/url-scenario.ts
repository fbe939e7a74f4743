// The scenario that one URL, or two in turns, stands for. The command and the web page share it.
import { LEAST_BLOCKS } from '../../stats/blocks.js';
import { shownUrl } from '../../text/shown-url.js';

export const URL_DEFAULTS = { connections: 10, seconds: 10, secondsAgainst: 30, maxLoss: 0.05 };

/** Each block then has as many rounds in one order as in the other. */
const ROUNDS_STEP = 2 * LEAST_BLOCKS;
const MOST_ROUNDS = 6 * ROUNDS_STEP;
/** Short, so that both sides meet the same machine, and long beside a usual answer. */
const TURN_SECONDS = 0.5;
const SHORTEST_TURN_SECONDS = 0.1;
const WARM_UP_SHARE = 0.1;
const LONGEST_WARM_UP_SECONDS = 10;
const LONGEST_NAME = 180;

export interface UrlTest {
  url: string;
  against?: string;
  rate?: number;
  connections?: number;
  /** Of both sides together. */
  seconds?: number;
  maxLoss?: number;
  errorRate?: number;
  /** The other fields of each request. */
  request?: object;
}

/** A bare `host:port` means HTTP. */
export const withScheme = (address: string): string =>
  /^\w+:\/\//.test(address.trim()) ? address.trim() : `http://${address.trim()}`;

/** The URLs must be valid. */
export function scenarioForUrl(test: UrlTest): Record<string, unknown> {
  const { url, against, rate, request, errorRate = 0, maxLoss = URL_DEFAULTS.maxLoss } = test;
  const { connections = rate ? undefined : URL_DEFAULTS.connections } = test;
  const { seconds = URL_DEFAULTS[against ? 'secondsAgainst' : 'seconds'] } = test;
  const phaseFor = (target: string, length: number) => ({
    name: shownUrl(target).slice(0, LONGEST_NAME),
    seconds: length,
    rate,
    connections,
    requests: [{ ...request, url: target }],
  });
  const name = shownUrl(url)
    .replace(/^https?:\/\/|\?.*/g, '')
    .slice(0, 80);
  if (!against) return { name, phases: [phaseFor(url, seconds)], thresholds: { errorRate } };

  const steps = Math.round(seconds / (2 * TURN_SECONDS * ROUNDS_STEP));
  const rounds = Math.min(MOST_ROUNDS, Math.max(1, steps) * ROUNDS_STEP);
  const share = Math.max(SHORTEST_TURN_SECONDS, seconds / (2 * rounds));
  // A whole number of arrivals, or the rate would not be the one asked for.
  const turn = rate ? Math.ceil(share * rate) / rate : share;
  const [a, b] = [phaseFor(against, turn), phaseFor(url, turn)];
  if (a.name === b.name) a.name += ' (baseline)';
  const warmUpSeconds = Math.min(LONGEST_WARM_UP_SECONDS, seconds * WARM_UP_SHARE);
  return {
    name,
    rounds,
    warmUpSeconds,
    maxLoss,
    phases: [a, { ...b, against: a.name }],
    thresholds: { errorRate },
  };
}
