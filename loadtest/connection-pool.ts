import autocannon from 'autocannon';
import type { Client } from '../lib/jobs/client.js';
import { Connection, type Reply } from './connection.js';
import type { Scenario } from './scenario.js';

export interface Sent {
  reply: Reply | 'unsent';
  /** It found no free connection. */
  wasHeld: boolean;
}

interface Held {
  body: string;
  giveUp: NodeJS.Timeout;
  resolve(sent: Sent): void;
}

/** autocannon wants a duration; the pool is closed long before this one. */
const SECONDS_OPEN = 20 * 86_400;

/** The connections of one load test. A request that finds none free waits its turn, up to the time-out. */
export class ConnectionPool {
  /** The most requests in flight at once. */
  limit: number;
  readonly #idle = new Set<Connection>();
  readonly #held = new Set<Held>();
  readonly #cannon: autocannon.Instance;
  readonly #timeoutMs: number;
  #inFlight = 0;

  constructor({ url, headers }: Client, size: number, { waitSeconds, timeoutSeconds }: Scenario) {
    this.limit = size;
    this.#timeoutMs = timeoutSeconds * 1000;
    const setupClient = (client: autocannon.Client): void => {
      const connection: Connection = new Connection(client, this.#timeoutMs, (isIdle) => {
        if (isIdle) this.#idle.add(connection);
        else this.#idle.delete(connection);
        this.#sendHeld();
      });
    };
    const options = {
      url: `${url}/v1/jobs?wait=${waitSeconds}`,
      method: 'POST' as const,
      headers: { ...headers, 'content-type': 'application/json' },
      connections: size,
      timeout: timeoutSeconds,
      duration: SECONDS_OPEN,
      sampleInt: 100,
      setupClient,
    };
    this.#cannon = autocannon(options, (error: Error | null) => {
      if (error) throw error;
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
    return this.#idle.size > 0 && this.#inFlight < this.limit;
  }

  async #sendNow(body: string, wasHeld: boolean): Promise<Sent> {
    const [connection] = this.#idle;
    this.#idle.delete(connection!);
    this.#inFlight++;
    const reply = await connection!.send(body);
    this.#inFlight--;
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
