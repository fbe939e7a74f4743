// autocannon's client sends again the moment that it is answered, reconnects in a tight loop, and
// takes no notice of `Connection: close`. This takes over when it sends and when it connects, which
// needs its private members: hence the exact version in package.json.
import type { Socket } from 'node:net';
import type autocannon from 'autocannon';
import type { Dial } from './dial.js';

export type Reply = { status: number; body: string } | 'timeout' | 'error';

/** The parser's slot for what it calls at the end of a message. */
const ON_COMPLETE = 4;

interface Internals {
  conn: Socket;
  pipelinedRequests: { clear(): void };
  parser: {
    type: string;
    initialize(type: string): void;
    execute(chunk: Buffer): number | Error;
    finish(): void;
    [ON_COMPLETE]: () => void;
  };
  _connect: () => void;
  _doRequest: () => void;
  _destroyConnection: () => void;
}

interface Head {
  statusCode: number;
  shouldKeepAlive: boolean;
  /** Names and values, in turn. */
  headers: string[];
}

interface Exchange {
  /** The socket was open before this request, so the server may have been closing it. */
  mayBeStale: boolean;
  sentAt: number;
  head?: Head;
  chunks: Buffer[];
  resolve: (reply: Reply) => void;
}

/** What the connections to one server share. */
export interface Server {
  dial: Dial;
  /** It has closed a connection that was idle, or is a proxy, which does so when it reloads. */
  closesIdle: boolean;
  /** Requests that crossed such a close, and went again on a new connection. */
  resent: number;
}

/** Our API sends neither header. A proxy answers 502 for a request that is dropped behind it. */
const isFromProxy = ({ headers }: Head): boolean =>
  headers.some((name, at) => at % 2 === 0 && /^(server|via)$/i.test(name));

/** A close that comes later than this did not cross the request on its way. */
const CROSSING_MS = 1000;

/** Whoever closes first keeps the port for a minute, so the server gets the chance. */
const CLOSE_PATIENCE_MS = 1000;

/** One of autocannon's connections, with one request at a time. It connects when it has to. */
export class Connection {
  readonly #internals: Internals;
  readonly #doRequest: () => void;
  #socket: Socket | undefined;
  #exchange: Exchange | undefined;

  constructor(
    private readonly client: autocannon.Client,
    private readonly server: Server,
  ) {
    const internals = (this.#internals = client as unknown as Internals);
    this.#doRequest = internals._doRequest.bind(client);
    internals._doRequest = internals._connect = () => undefined;
    internals._destroyConnection = () => this.#letGo()?.destroy();
    client.on('body', (chunk) => this.#exchange?.chunks.push(chunk));
    client.on('response', (status) => {
      const { head, chunks } = this.#exchange!;
      server.closesIdle ||= isFromProxy(head!);
      if (!head!.shouldKeepAlive) this.#awaitClose();
      this.#settle({ status, body: Buffer.concat(chunks).toString() });
    });
    (client as NodeJS.EventEmitter)
      .on('headers', (head: Head) => this.#exchange && (this.#exchange.head = head))
      .on('timeout', () => this.#settle('timeout'));
  }

  /** Call it once autocannon has made the client whole. */
  skipInterimAnswers(): void {
    const { parser } = this.#internals;
    const complete = parser[ON_COMPLETE];
    parser[ON_COMPLETE] = () => {
      if ((this.#exchange?.head?.statusCode ?? 0) >= 200) complete();
    };
  }

  /** Resolves when it is connected, or could not be. */
  open(): Promise<void> {
    const { socket, settled } = this.server.dial();
    const { parser, pipelinedRequests } = this.#internals;
    // Half an answer must not be read as the start of the next.
    parser.initialize(parser.type);
    pipelinedRequests.clear();
    this.#socket = this.#internals.conn = socket;
    const whileOurs =
      <T>(handle: (value: T) => void) =>
      (value: T) =>
        socket === this.#socket && handle(value);
    socket
      .on('data', whileOurs(this.#onData))
      .on('end', whileOurs(this.#onEnd))
      .on('error', whileOurs(this.#onBreak));
    return settled;
  }

  send(body: string): Promise<Reply> {
    return new Promise((resolve) => {
      this.client.setBody(body);
      this.#write(resolve);
    });
  }

  #write(resolve: Exchange['resolve']): void {
    this.#exchange = {
      mayBeStale: this.#socket !== undefined,
      sentAt: performance.now(),
      chunks: [],
      resolve,
    };
    if (!this.#socket) void this.open();
    this.#doRequest();
  }

  readonly #onData = (chunk: Buffer): void => {
    if (!this.#exchange) return this.#fail();
    this.#exchange.mayBeStale = false;
    if (this.#internals.parser.execute(chunk) instanceof Error) this.#fail();
  };

  readonly #onEnd = (): void => {
    if (!this.#exchange) this.server.closesIdle = true;
    // An answer with no length ends with its connection.
    this.#internals.parser.finish();
    const exchange = this.#exchange;
    if (!exchange?.mayBeStale || this.server.closesIdle) return this.#onBreak();
    // A server that had closed before the request came has reset the socket by now, and a write
    // then fails. One that read the request and dropped it has not, and that is an error.
    this.#letGo()!.end('\r\n', (wasUnread?: Error) => {
      if (exchange !== this.#exchange) return;
      if (wasUnread) this.#resend(exchange);
      else this.#settle('error');
    });
  };

  /** The socket was closed or reset. */
  readonly #onBreak = (): void => {
    const exchange = this.#exchange;
    const isRecent = exchange?.mayBeStale && performance.now() - exchange.sentAt < CROSSING_MS;
    if (!isRecent || !this.server.closesIdle) return this.#fail();
    this.#letGo()?.destroy();
    this.#resend(exchange);
  };

  #resend(exchange: Exchange): void {
    this.server.resent++;
    this.#write(exchange.resolve);
  }

  #fail(): void {
    this.#letGo()?.destroy();
    this.#settle('error');
  }

  #awaitClose(): void {
    const socket = this.#letGo()!.unref();
    const close = (): void => void socket.destroy();
    socket.setTimeout(CLOSE_PATIENCE_MS, close).on('end', close);
    if (socket.readableEnded) close();
  }

  #letGo(): Socket | undefined {
    const socket = this.#socket;
    this.#socket = undefined;
    return socket;
  }

  #settle(reply: Reply): void {
    this.#exchange?.resolve(reply);
    this.#exchange = undefined;
  }
}
