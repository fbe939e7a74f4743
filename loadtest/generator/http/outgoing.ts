// What goes on the wire for each entry of a mix, and which entry goes next.
import { randomUUID } from 'node:crypto';
import { unescape } from 'node:querystring';
import { LOAD_REQUEST_HEADER, type ServiceClient } from '../../../lib/client/client.js';
import type { HttpRequest } from '../../../lib/spec/load/http-request.js';
import { plannedSeconds, type Mix, type Scenario } from '../../../lib/spec/load/scenario.js';
import { scrubberFor } from '../../../lib/spec/load/secrets.js';
import { sum } from '../../../lib/stats/median.js';
import { seededRandom, type Random } from '../../../lib/stats/random.js';
import type { CrewPlace } from '../crew.js';

/** A traced request costs its target more, and Jaeger keeps 100,000 traces. */
const TRACED = { perSecond: 100, inAll: 10_000 };

/** Where a scenario's jobs go. Their keys start with `testId`, by which they can be withdrawn. */
export interface JobTarget extends Pick<ServiceClient, 'url' | 'headers'> {
  testId: string;
}

export interface Outgoing extends Pick<HttpRequest, 'method' | 'headers' | 'body'> {
  entry: Mix[number];
  origin: string;
  path: string;
  traceId?: string;
  scrub: (text: string) => string;
}

function loginOf({ username, password }: URL): Record<string, string> {
  const login = Buffer.from(unescape(`${username}:${password}`)).toString('base64');
  return username || password ? { authorization: `Basic ${login}` } : {};
}

export class RequestSource {
  readonly #prepared = new Map<Mix[number], Outgoing>();
  readonly #random: Random;
  readonly #traceEveryMs: number;
  #traceAt = 0;
  #jobsSent = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly place: CrewPlace,
    private readonly service: JobTarget | undefined,
  ) {
    this.#random = seededRandom(scenario.seed + place.index);
    const perSecond = Math.min(TRACED.perSecond, TRACED.inAll / plannedSeconds(scenario));
    this.#traceEveryMs = (1000 * place.count) / perSecond;
  }

  /** Draws by weight. A request with no header of its own is the same object each time. */
  drawFrom(mix: Mix): () => Outgoing {
    const total = sum(mix.map(({ weight }) => weight));
    return () => {
      let left = this.#random() * total;
      const entry = mix.find(({ weight }) => (left -= weight) < 0) ?? mix[0]!;
      const request = this.#prepared.get(entry) ?? this.#prepare(entry);
      return 'spec' in entry ? this.#withKey(request) : this.#withTraceIfDue(request);
    };
  }

  #prepare(entry: Mix[number]): Outgoing {
    const { url, method, headers } = 'spec' in entry ? this.#jobRequest() : entry;
    const all = { ...loginOf(url), ...headers };
    const request = {
      entry,
      method,
      headers: all,
      body: entry.body,
      origin: url.origin,
      path: url.pathname + url.search,
      scrub: scrubberFor(url, all),
    };
    this.#prepared.set(entry, request);
    return request;
  }

  #jobRequest(): Pick<HttpRequest, 'url' | 'method' | 'headers'> {
    const { url, headers } = this.service!;
    return {
      url: new URL(`${url}/v1/jobs?wait=${this.scenario.waitSeconds}`),
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json', [LOAD_REQUEST_HEADER]: '1' },
    };
  }

  #withKey(request: Outgoing): Outgoing {
    const key = `${this.service!.testId}:${this.place.index}:${this.#jobsSent++}`;
    return { ...request, headers: { ...request.headers, 'idempotency-key': key } };
  }

  /** Spread evenly, so that compared phases pay alike. */
  #withTraceIfDue(request: Outgoing): Outgoing {
    const now = performance.now();
    if (now < this.#traceAt || 'traceparent' in request.headers) return request;
    this.#traceAt = Math.max(now, this.#traceAt + this.#traceEveryMs);
    const traceId = randomUUID().replaceAll('-', '');
    const traceparent = `00-${traceId}-${traceId.slice(16)}-01`;
    return { ...request, traceId, headers: { ...request.headers, traceparent } };
  }
}
