// A phase's clients on autocannon, which is quicker than undici, for as long as it is right.
// It reconnects in a tight loop, writes to a connection that the server said it would close, takes
// an interim answer for the last, and holds every body whole. So a client leaves at the first of those.
import { createRequire } from 'node:module';
import type autocannon from 'autocannon';
import { loadsOf, type Scenario } from '../../../lib/spec/load/scenario.js';
import type { Outgoing } from './outgoing.js';
import { breakageOf, CONNECTION_CLOSED, MOST_BODY_MB, Reply } from './reply.js';

/** It decodes each body, which for a larger one is slower than undici. */
const MOST_QUICK_BYTES = 256 << 10;
/** Of all clients together. */
const MOST_HELD_BYTES = 128 << 20;
/** It wants a duration, and ends when its last client has left. */
const SECONDS_OPEN = 20 * 86_400;
/** How often it looks for that. */
const SAMPLE_MS = 10;

interface Head {
  statusCode: number;
  shouldKeepAlive: boolean;
  /** Names and values, in turn. */
  headers: string[];
}

/** Its types lack `destroy` and some events. */
type Client = NodeJS.EventEmitter & autocannon.Client & { destroy(): void };

/** What a client had in flight as it left: nothing, a request that broke, or one that it gave up. */
export type Leftover = { broken: Reply; sentAt: number } | 'given up' | undefined;

export interface ClientHooks {
  draw: () => Outgoing;
  /** Takes an answer, and says whether its client should send again. */
  onReply: (reply: Reply, sentAt: number) => boolean;
  /** Once for each client. */
  onLeave: (leftover: Leftover) => void;
}

/** It checks no certificate, keeps a client to one origin, and waits for the body of a HEAD. */
export const suitsAutocannon = (scenario: Scenario, serviceUrl = ''): boolean =>
  loadsOf(scenario).every(({ mix }) => {
    const origins = mix.map((one) => ('url' in one ? one.url.origin : serviceUrl));
    const hasHead = mix.some((one) => 'method' in one && one.method === 'HEAD');
    return !hasHead && origins.every((one) => one === origins[0] && one.startsWith('http:'));
  });

/** It takes a fifth of a second, which a test at a rate is spared. */
export const loadAutocannon = (): typeof autocannon =>
  createRequire(import.meta.url)('autocannon') as typeof autocannon;

const endsByClosing = ({ shouldKeepAlive, headers }: Head): boolean =>
  !shouldKeepAlive &&
  !headers.some((name, at) => at % 2 === 0 && /^(content-length|transfer-encoding)$/i.test(name));

class Follower {
  #sentAt = 0;
  /** Ours, since autocannon's starts as a client is made, before its request can leave. */
  readonly #timeout: NodeJS.Timeout;
  #reply: Reply;
  #head: Head | undefined;
  #isInFlight = false;
  #hasLeft = false;

  constructor(
    private readonly client: Client,
    private readonly hooks: ClientHooks,
    first: Outgoing,
    mostBytes: number,
    timeoutMs: number,
  ) {
    this.#timeout = setTimeout(() => this.#break({ outcome: 'timeout' }), timeoutMs);
    this.#reply = new Reply(this.#hand(first));
    client
      .on('request', () => this.#onRequest())
      .on('headers', (head: Head) => (this.#reply.status = (this.#head = head).statusCode))
      .on('body', (chunk: Buffer) => {
        this.#reply.add(chunk);
        if (this.#reply.bytes > mostBytes) this.leave('given up');
      })
      .on('response', (status: number) =>
        status < 200 ? this.leave('given up') : this.#onResponse(),
      )
      .on('connError', (error: Error) => (this.#reply.breakage ??= breakageOf(error)));
  }

  startClock(): void {
    this.#sentAt = performance.now();
    this.#timeout.refresh();
  }

  leave(leftover?: Leftover): void {
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    clearTimeout(this.#timeout);
    this.client.destroy();
    this.hooks.onLeave(leftover);
  }

  #break(breakage: Reply['breakage']): void {
    this.#reply.breakage ??= breakage;
    this.leave({ broken: this.#reply, sentAt: this.#sentAt });
  }

  #hand(request: Outgoing): Outgoing {
    const { method, path, headers, body } = request;
    this.client.setRequests([{ method, path, headers, body }]);
    return request;
  }

  /** A request before the last one's answer means that it has reconnected. */
  #onRequest(): void {
    if (this.#hasLeft) return;
    if (this.#isInFlight)
      return this.#break(this.#head && endsByClosing(this.#head) ? undefined : CONNECTION_CLOSED);
    this.#isInFlight = true;
    this.startClock();
  }

  #onResponse(): void {
    // The chunk that made it give up may also have been the last.
    if (this.#hasLeft) return;
    const reply = this.#reply;
    const isFit = this.#head!.shouldKeepAlive && reply.bytes <= MOST_QUICK_BYTES;
    if (!this.hooks.onReply(reply, this.#sentAt) || !isFit) return this.leave();
    const next = this.hooks.draw();
    this.#reply = new Reply(next === reply.request ? next : this.#hand(next));
    this.#head = undefined;
    this.#isInFlight = false;
  }
}

/** Resolves when every client has left. */
export async function runClients(
  connections: number,
  timeoutSeconds: number,
  signal: AbortSignal,
  hooks: ClientHooks,
): Promise<void> {
  const firsts = Array.from({ length: connections }, hooks.draw);
  const followers: Follower[] = [];
  const mostBytes = Math.min(MOST_BODY_MB * 1e6, MOST_HELD_BYTES / connections);
  const options = {
    url: firsts[0]!.origin,
    connections,
    timeout: SECONDS_OPEN,
    duration: SECONDS_OPEN,
    sampleInt: SAMPLE_MS,
    skipAggregateResult: true,
    setupClient: (client: autocannon.Client): void =>
      void followers.push(
        new Follower(client as Client, hooks, firsts.pop()!, mostBytes, timeoutSeconds * 1000),
      ),
  };
  const running = loadAutocannon()(options);
  // Nothing could leave while the other clients were being made.
  for (const follower of followers) follower.startClock();
  const leaveAll = (): void => followers.forEach((follower) => follower.leave());
  signal.addEventListener('abort', leaveAll);
  await running;
  signal.removeEventListener('abort', leaveAll);
}
