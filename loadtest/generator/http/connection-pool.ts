import autocannon from 'autocannon';
import { LOAD_REQUEST_HEADER, type ServiceClient } from '../../../lib/client/client.js';
import type { Scenario } from '../../../lib/spec/load/scenario.js';
import { Connection, type Reply, type Server } from './connection.js';
import { dialFor } from './dial.js';

export interface Sent {
  reply: Reply | 'unsent';
  /** It found no free connection. */
  wasHeld: boolean;
}

interface HeldRequest {
  body: string;
  giveUp: NodeJS.Timeout;
  resolve(sent: Sent): void;
}

/** autocannon wants a duration; the pool is closed long before this one. */
const SECONDS_OPEN = 20 * 86_400;

/** The connections of one generator. A request that finds none free waits its turn, up to the time-out. */
export class ConnectionPool {
  /** The most requests in flight at once. */
  limit: number;
  /** The last one used is the next, as in Node's own agent, since a proxy closes those that idle. */
  readonly #idle: Connection[] = [];
  readonly #held = new Set<HeldRequest>();
  readonly #server: Server;
  readonly #made: Promise<void>;
  #cannon!: autocannon.Instance;
  readonly #timeoutMs: number;
  #inFlight = 0;

  constructor(
    { url, headers }: ServiceClient,
    size: number,
    { waitSeconds, timeoutSeconds }: Scenario,
  ) {
    this.limit = size;
    this.#timeoutMs = timeoutSeconds * 1000;
    this.#server = { dial: dialFor(url), closesIdle: false, resent: 0 };
    this.#made = new Promise((resolve, reject) => {
      const options = {
        url: `${url}/v1/jobs?wait=${waitSeconds}`,
        method: 'POST' as const,
        headers: { ...headers, 'content-type': 'application/json', [LOAD_REQUEST_HEADER]: '1' },
        connections: size,
        timeout: timeoutSeconds,
        duration: SECONDS_OPEN,
        sampleInt: 100,
        setupClient: (client: autocannon.Client): void => {
          if (this.#idle.push(new Connection(client, this.#server)) === size) resolve();
        },
      };
      this.#cannon = autocannon(options, (error: Error | null) => error && reject(error));
    });
  }

  get resent(): number {
    return this.#server.resent;
  }

  /** Call it before sending. It connects `count`, so that the first requests do not pay for that. */
  async open(count: number): Promise<void> {
    await this.#made;
    for (const connection of this.#idle) connection.skipInterimAnswers();
    const opened = Promise.all(this.#idle.slice(-count).map((connection) => connection.open()));
    await new Promise((resolve) => {
      const giveUp = setTimeout(resolve, this.#timeoutMs);
      void opened.then(resolve).then(() => clearTimeout(giveUp));
    });
  }

  send(body: string): Promise<Sent> {
    if (this.#held.size === 0 && this.#hasRoom) return this.#sendNow(body, false);
    return new Promise((resolve) => {
      const giveUp = setTimeout(() => {
        this.#held.delete(held);
        resolve({ reply: 'unsent', wasHeld: true });
      }, this.#timeoutMs);
      const held = { body, giveUp, resolve };
      this.#held.add(held);
    });
  }

  close(): void {
    this.#cannon.stop();
  }

  get #hasRoom(): boolean {
    return this.#idle.length > 0 && this.#inFlight < this.limit;
  }

  async #sendNow(body: string, wasHeld: boolean): Promise<Sent> {
    const connection = this.#idle.pop()!;
    this.#inFlight++;
    const reply = await connection.send(body);
    this.#inFlight--;
    this.#idle.push(connection);
    this.#sendHeld();
    return { reply, wasHeld };
  }

  #sendHeld(): void {
    while (this.#held.size > 0 && this.#hasRoom) {
      const [held] = this.#held;
      this.#held.delete(held!);
      clearTimeout(held!.giveUp);
      void this.#sendNow(held!.body, true).then((sent) => held!.resolve(sent));
    }
  }
}
