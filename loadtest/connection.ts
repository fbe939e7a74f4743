// autocannon's client sends again the moment that it is answered, and its rate mode sends in one
// burst a second. This takes over when it sends, which needs its private methods: hence the exact
// version in package.json.
import type autocannon from 'autocannon';

export type Reply = { status: number; body: string } | 'timeout' | 'error';

interface Internals {
  destroyed: boolean;
  parser: { type: string; initialize(type: string): void };
  _connect: () => void;
  _doRequest: () => void;
  _destroyConnection(): void;
}

/** autocannon would reconnect to a dead server as fast as it could. */
const LEAST_MS_BETWEEN_CONNECTS = 250;
/** A timer may fire this much before the clock says that it is due. */
const TIMER_SLACK_MS = 5;

/** One of autocannon's connections, with one request at a time. */
export class Connection {
  readonly #client: autocannon.Client;
  readonly #write: () => void;
  #inFlight: { sentAt: number; chunks: Buffer[]; resolve(reply: Reply): void } | undefined;

  constructor(client: autocannon.Client, timeoutMs: number, onIdle: (isIdle: boolean) => void) {
    const internals = client as unknown as Internals;
    const connect = internals._connect.bind(client);
    let connectedAt: number | undefined;
    let isReconnecting = false;
    const connectNow = (): void => {
      [connectedAt, isReconnecting] = [performance.now(), false];
      if (!internals.destroyed) connect();
    };

    this.#client = client;
    this.#write = internals._doRequest.bind(client);
    internals._doRequest = () => onIdle(true);
    internals._connect = () => {
      if (connectedAt === undefined) return connectNow();
      if (isReconnecting) return;
      isReconnecting = true;
      onIdle(false);
      internals._destroyConnection();
      // Half an answer must not be read as the start of the next.
      internals.parser.initialize(internals.parser.type);
      const waitedMs = performance.now() - (this.#inFlight?.sentAt ?? 0);
      this.#settle(waitedMs >= timeoutMs - TIMER_SLACK_MS ? 'timeout' : 'error');
      setTimeout(
        connectNow,
        Math.max(0, connectedAt + LEAST_MS_BETWEEN_CONNECTS - performance.now()),
      );
    };
    client.on('body', (chunk) => this.#inFlight?.chunks.push(chunk));
    client.on('response', (status) =>
      this.#settle({ status, body: Buffer.concat(this.#inFlight?.chunks ?? []).toString() }),
    );
  }

  send(body: string): Promise<Reply> {
    return new Promise((resolve) => {
      this.#inFlight = { sentAt: performance.now(), chunks: [], resolve };
      this.#client.setBody(body);
      this.#write();
    });
  }

  #settle(reply: Reply): void {
    this.#inFlight?.resolve(reply);
    this.#inFlight = undefined;
  }
}
