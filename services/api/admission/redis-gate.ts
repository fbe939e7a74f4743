import { InputError } from '../../../lib/spec/input/input-error.js';
import { causeOf } from '../../../lib/platform/log.js';
import { COMMAND_TIMEOUT_MS } from '../../../lib/platform/redis/connection.js';
import { refusalIn } from '../../../lib/platform/redis/fitness.js';
import type { RedisLink } from '../../../lib/platform/redis/link.js';
import { Refused } from '../http/problems.js';

/** A slower reading of Redis's clock says too little about when it was taken. */
const TRUSTED_READING_MS = 250;
/** Left for the reply's way back. */
const REPLY_MS = 100;

const SILENT = 'is not answering; try again shortly';

export const redisUnavailable = (why: string): Refused =>
  new Refused('redis-unavailable', `Redis ${why}`);

/** Turns Redis's failures into a 503, at once while it is known to be away. */
export class RedisGate {
  #clockOffset = 0;
  /** Why the last probe failed. */
  #whyShut: string | undefined = SILENT;

  constructor(private readonly link: RedisLink) {}

  get isOpen(): boolean {
    return this.#whyShut === undefined;
  }

  /** The time on Redis's clock past which a command sent now may have been given up on. */
  get deadline(): number {
    return Math.round(performance.now() + this.#clockOffset + COMMAND_TIMEOUT_MS - REPLY_MS);
  }

  /** Opens or shuts the gate by whether `call` gets an answer. */
  async probe<T extends { now: number }>(call: () => Promise<T>): Promise<T> {
    const sentAt = performance.now();
    try {
      const answer = await call();
      const receivedAt = performance.now();
      // Taken as late as it could have been, so that a deadline errs on the early side.
      const offset = answer.now - receivedAt;
      const isTrusted = receivedAt - sentAt < TRUSTED_READING_MS;
      this.#clockOffset = isTrusted ? offset : Math.max(offset, this.#clockOffset);
      this.#whyShut = undefined;
      return answer;
    } catch (error) {
      this.#whyShut = refusalIn(causeOf(error)) ?? SILENT;
      throw error;
    }
  }

  async through<T>(call: () => Promise<T>): Promise<T> {
    const why = this.link.problem ?? this.#whyShut;
    if (why) throw redisUnavailable(why);
    try {
      return await call();
    } catch (error) {
      const isOurs = [Refused, InputError, TypeError, SyntaxError].some(
        (type) => error instanceof type,
      );
      if (isOurs) throw error;
      const cause = causeOf(error);
      this.link.note(error);
      throw redisUnavailable(refusalIn(cause) ?? `did not answer (${cause}); try again shortly`);
    }
  }
}
