import { randomBytes } from 'node:crypto';
import type { Redis } from 'ioredis';
import { SHARD_LOST } from '../../../result/failure.js';
import type { RedisServer } from '../../../result/results.js';
import type { Plan, PlanOutcome } from '../../threads/plan.js';
import { RemoteBackend } from '../backend.js';
import { connectTo } from './connect.js';
import { keyLostFailure, redisFailure } from './failures.js';
import { keysOf, removeTries, type Keys } from './keys.js';
import { describeServer } from './server.js';
import { ShardedAttempt } from './sharded-attempt.js';
import type { RedisJob, RedisRoute } from './target.js';

/** A key outlives its job's time limit by this much. */
const SPARE_LIFE_MS = 60_000;

const CHECK_KEY_EVERY_MS = 1000;

/** In one step, so that the set is never without an expiry. */
const ENLIST = `
redis.call('SADD', KEYS[1], ARGV[1])
redis.call('PEXPIRE', KEYS[1], ARGV[2])`;

/** A shard that was frozen may wake after its attempt's keys were removed, and make one again. */
const REMOVE_IF_STRAY = `
if redis.call('PTTL', KEYS[1]) == -1 then redis.call('DEL', KEYS[1]) end`;

/** Sets a run's key to 0, reads it afterwards, and removes it when the job's threads have stopped. */
export class RedisBackend extends RemoteBackend {
  /** Its connections are new in each job. */
  protected override firstWarmUpMs = 20;
  server: RedisServer | undefined;
  /** Short, since each add carries it. */
  readonly #attempt = randomBytes(4).toString('hex');
  readonly #keys: Keys;
  readonly #shards: ShardedAttempt | undefined;
  readonly #lifeMs: number;
  #redis: Redis | undefined;
  #keyWatch: NodeJS.Timeout | undefined;

  constructor(
    private readonly job: RedisJob,
    private readonly signal: AbortSignal,
  ) {
    super();
    this.#keys = keysOf(job.id, this.#attempt);
    this.#shards = job.shard && new ShardedAttempt(keysOf(job.id, job.shard.name), job.shard);
    this.#lifeMs = job.timeoutMs + SPARE_LIFE_MS;
  }

  protected routesFor(plan: Plan): Promise<RedisRoute[]> {
    return this.#withRedis(async (redis) => {
      const shards = this.#shardsOf(plan);
      const { tries, count, lock } = shards?.keys ?? this.#keys;
      if (shards || !this.server)
        await redis.eval(
          ENLIST,
          1,
          tries,
          shards ? this.job.shard!.name : this.#attempt,
          this.#lifeMs,
        );
      this.server ??= await describeServer(redis, this.job);
      const startsAt = await shards?.join(redis, this.#lifeMs, this.signal);
      if (!shards) await redis.set(count, 0, 'PX', this.#lifeMs);
      this.#watchKey(redis, count);
      return plan.shares.map(() => ({
        target: this.job.target,
        key: count,
        lockKey: lock,
        startsAt,
      }));
    });
  }

  collect(plan: Plan): Promise<Pick<PlanOutcome, 'total' | 'finish'>> {
    clearInterval(this.#keyWatch);
    return this.#withRedis(async (redis) => {
      const shards = this.#shardsOf(plan);
      const { count } = shards?.keys ?? this.#keys;
      const finish = await shards?.finish(redis);
      const [text, lifeMs] = await Promise.all([redis.get(count), redis.pttl(count)]);
      if (text === null || lifeMs < 0 || finish?.place === 0) throw keyLostFailure();
      return { total: BigInt(text), ...(finish && { finish: { ...finish, total: text } }) };
    });
  }

  /** Keys that shards share are left to `removeJobKeys`. */
  async close(mayStraggle: boolean): Promise<void> {
    clearInterval(this.#keyWatch);
    if (!this.#redis) return;
    // If Redis is away, the job has failed for that already, and its keys expire.
    await this.#withRedis(async (redis) => {
      await removeTries(redis, this.job.id, [this.#attempt], mayStraggle);
      if (this.#shards) await redis.eval(REMOVE_IF_STRAY, 1, this.#shards.keys.count);
    }).catch(() => undefined);
    this.#redis.disconnect();
  }

  /** A key that is lost is made again by the next add, with no expiry, and should not stay so for long. */
  #watchKey(redis: Redis, key: string): void {
    const check = async (): Promise<void> => {
      if ((await redis.pttl(key).catch(() => 0)) < 0) this.job.fail(keyLostFailure());
    };
    this.#keyWatch = setInterval(() => void check(), CHECK_KEY_EVERY_MS);
  }

  /** A shard warms up on a key of its own. */
  #shardsOf({ isWarmUp }: Plan): ShardedAttempt | undefined {
    return isWarmUp ? undefined : this.#shards;
  }

  /** A server may close this connection for being idle during a long run. */
  async #withRedis<T>(use: (redis: Redis) => Promise<T>): Promise<T> {
    if (this.#redis?.status !== 'ready') this.#redis = await connectTo(this.job.target);
    try {
      return await use(this.#redis);
    } catch (error) {
      this.signal.throwIfAborted();
      throw error === SHARD_LOST ? SHARD_LOST : redisFailure(error as Error);
    }
  }
}
