import { Agent, type Dispatcher } from 'undici';
import type { Outgoing } from './outgoing.js';
import { breakageOf, CONNECTION_CLOSED, MOST_BODY_MB, Reply, type Breakage } from './reply.js';

const CUT_OFF: Breakage = { outcome: 'unexpected', cause: `body cut off at ${MOST_BODY_MB} MB` };

/** Sends single requests with undici, which checks certificates and follows no redirect. */
export class UndiciSender {
  /** Jobs that went a second time. */
  resent = 0;
  /** By their most connections to one origin. */
  readonly #agents = new Map<number, Agent>();

  constructor(private readonly timeoutMs: number) {}

  async send(request: Outgoing, connections: number): Promise<Reply> {
    return this.resendIfSafe(await this.#sendOnce(request, connections), connections);
  }

  /** A proxy may close a connection as a request leaves. Only a job has a key that makes a repeat safe. */
  resendIfSafe(reply: Reply, connections: number): Reply | Promise<Reply> {
    const { request, breakage, status } = reply;
    if (breakage !== CONNECTION_CLOSED || status !== null || !('spec' in request.entry))
      return reply;
    this.resent++;
    return this.#sendOnce(request, connections);
  }

  /** Requests that are open end as errors. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.#agents.values()].map((agent) => agent.destroy()));
  }

  #agentFor(connections: number): Agent {
    if (!this.#agents.has(connections)) {
      const timeouts = { headersTimeout: 0, bodyTimeout: 0, connectTimeout: this.timeoutMs };
      this.#agents.set(connections, new Agent({ connections, ...timeouts }));
    }
    return this.#agents.get(connections)!;
  }

  #sendOnce(request: Outgoing, connections: number): Promise<Reply> {
    const { origin, path, method, headers, body } = request;
    const reply = new Reply(request);
    return new Promise((resolve) => {
      let controller: Dispatcher.DispatchController | undefined;
      const end = (breakage?: Breakage): void => {
        clearTimeout(timer);
        reply.breakage ??= breakage;
        resolve(reply);
      };
      const giveUp = (breakage: Breakage): void => {
        end(breakage);
        controller?.abort(new Error('given up'));
      };
      const timer = setTimeout(giveUp, this.timeoutMs, { outcome: 'timeout' });
      this.#agentFor(connections).dispatch(
        { origin, path, method, headers, body },
        {
          onRequestStart(started) {
            controller = started;
            // Its time ran out while it was connecting.
            if (reply.breakage) giveUp(reply.breakage);
          },
          onResponseStart: (_, status) => void (reply.status = status),
          onResponseData(_, chunk) {
            reply.add(chunk);
            if (reply.bytes > MOST_BODY_MB * 1e6) giveUp(CUT_OFF);
          },
          onResponseEnd: () => end(),
          onResponseError: (_, error) => end(breakageOf(error)),
        },
      );
    });
  }
}
