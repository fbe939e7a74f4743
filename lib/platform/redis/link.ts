import type { Redis, RedisOptions } from 'ioredis';
import { causeOf, type Log } from '../log.js';
import type { Settings } from '../settings.js';
import { redisAddress, type RedisAddress } from './address.js';
import { MODES, openConnection } from './connection.js';
import { DENIED, doubtAbout, refusalIn, unfitnessOf, type ServerInfo } from './fitness.js';
import { PREFIX } from './script.js';
import { scaled } from '../timeouts.js';

const RESUBSCRIBE_MS = 1000;
/** Whatever is denied is tried again sooner than this. */
const DENIAL_LASTS_MS = 2500;
/** A managed Redis can change its eviction policy and close no connection. */
const RECHECK_MS = scaled(10_000);
/** A problem is logged again only if it has been away for this long. */
const RELAPSE_MS = 30_000;

/** All of one process's connections to Redis, which follow a failover together. */
export class RedisLink {
  /** It is used each second, so it is the first to find that the server has changed. */
  readonly redis: Redis;
  readonly #address: RedisAddress;
  readonly #subscriber: Redis;
  readonly #listeners = new Map<string, (message: string) => void>();
  readonly #followers: Redis[] = [];
  #resubscribing: NodeJS.Timeout | undefined;
  #hasBeenReady = false;
  #unfitness: string | undefined;
  #serverId: string | undefined;
  #doubt: string | undefined;
  #isDown = false;
  /** When each problem was last seen. */
  readonly #seenAt = new Map<string, number>();

  constructor(
    { redisUrl }: Pick<Settings, 'redisUrl'>,
    mode: keyof typeof MODES,
    readonly log: Log,
  ) {
    this.#address = redisAddress(redisUrl);
    const options = { ...MODES[mode], failoverDetector: true };
    this.redis = this.#open(options, (info) => this.#judge(info))
      .on('error', (error) => this.#onError(error))
      .on('ready', () => this.#onReady());
    this.#subscriber = this.follower({ autoResubscribe: false })
      .on('ready', () => void this.#subscribe())
      .on('message', (channel: string, text: string) => this.#listeners.get(channel)?.(text));
    setInterval(() => void this.#recheck(), RECHECK_MS).unref();
  }

  /** Why this Redis cannot serve us, if that is known and a setting would mend it. */
  get problem(): string | undefined {
    return this.#unfitness ?? (this.#msSince(DENIED) < DENIAL_LASTS_MS ? DENIED : undefined);
  }

  /** The server's `run_id`, once it has been reached. */
  get serverId(): string | undefined {
    return this.#serverId;
  }

  /** Pub/sub ignores the database, so outside database 0 a channel's name has its number. */
  channel(name: string): string {
    const { db } = this.#address.options;
    return db === 0 ? `${PREFIX}:${name}` : `${PREFIX}:${name}@${db}`;
  }

  /** Messages sent while the connection is down are lost, so listeners also need a way to catch up. */
  async listen(name: string, listener: (message: string) => void): Promise<void> {
    this.#listeners.set(this.channel(name), listener);
    await this.#subscribe();
  }

  /** One more connection, which is patient. */
  follower(options?: RedisOptions): Redis {
    const redis = this.#open({ ...MODES.patient, ...options }, () => undefined);
    this.#followers.push(redis);
    return redis;
  }

  /** Logs a failed call: once as an error if Redis refused it, and otherwise for debugging. */
  note(error: unknown): void {
    const cause = causeOf(error);
    const isAnswer = error instanceof Error && error.name === 'ReplyError';
    const refusal = refusalIn(cause) ?? (isAnswer ? `refused a command: ${cause}` : undefined);
    if (refusal) this.#tell(refusal);
    else this.log.debug({ cause }, 'a call to Redis failed');
  }

  #open(options: RedisOptions, onInfo: (info: ServerInfo) => void): Redis {
    const redis = openConnection(this.#address, options, onInfo);
    // BullMQ makes its blocking connections this way. They are silent by design, and it watches them.
    redis.duplicate = (more?: RedisOptions) => this.follower({ ...more, socketTimeout: undefined });
    return redis;
  }

  #judge(info: ServerInfo): void {
    this.#unfitness = unfitnessOf(info);
    if (this.#unfitness) return this.#tell(this.#unfitness);
    const doubt = doubtAbout(info);
    if (doubt && doubt !== this.#doubt)
      this.log.warn({ cause: `Redis ${doubt}` }, 'Redis is a risk');
    this.#doubt = doubt;
    if (this.#serverId && info.run_id !== this.#serverId)
      this.log.warn('Redis has failed over or restarted, which can lose its last writes');
    this.#serverId = info.run_id;
  }

  /** Reconnecting brings every connection to the check. */
  async #recheck(): Promise<void> {
    if (this.redis.status !== 'ready') return;
    const text = await this.redis.info('memory').catch(() => '');
    const info = Object.fromEntries(
      text.split('\r\n').map((line) => line.split(':')),
    ) as ServerInfo;
    if (unfitnessOf(info)) this.#reconnect([this.redis, ...this.#followers]);
  }

  #onError(error: Error): void {
    const cause = causeOf(error);
    this.#unfitness = refusalIn(cause);
    if (this.#unfitness) this.#tell(this.#unfitness);
    else if (!this.#isDown) this.log.warn({ cause }, 'cannot reach Redis; still trying');
    this.#isDown = true;
  }

  #onReady(): void {
    if (this.#isDown || this.#unfitness) this.log.info('Redis is back');
    this.#isDown = false;
    this.#unfitness = undefined;
    // One that only listens would never find out that its server is no longer the primary.
    if (this.#hasBeenReady) this.#reconnect(this.#followers);
    this.#hasBeenReady = true;
  }

  #reconnect(connections: Redis[]): void {
    for (const redis of connections)
      if (['connect', 'ready'].includes(redis.status)) redis.disconnect(true);
  }

  async #subscribe(): Promise<void> {
    if (this.#listeners.size === 0) return;
    try {
      await this.#subscriber.subscribe(...this.#listeners.keys());
      // Scripts go on when they may not publish, so this is where that shows.
      await this.#subscriber.publish(this.channel('stop'), '');
    } catch (error) {
      this.note(error);
      clearTimeout(this.#resubscribing);
      this.#resubscribing = setTimeout(() => void this.#subscribe(), RESUBSCRIBE_MS).unref();
    }
  }

  #msSince(problem: string): number {
    return performance.now() - (this.#seenAt.get(problem) ?? -Infinity);
  }

  #tell(problem: string): void {
    if (this.#msSince(problem) > RELAPSE_MS)
      this.log.error({ cause: `Redis ${problem}` }, 'Redis cannot serve');
    this.#seenAt.set(problem, performance.now());
  }
}
