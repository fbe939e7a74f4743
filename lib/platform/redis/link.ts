import { Redis, type RedisOptions } from 'ioredis';
import { causeOf, type Log } from '../log.js';
import type { Settings } from '../settings.js';

const DEFAULT_URL = 'redis://127.0.0.1:6379';

export const PREFIX = 'counterlab';

export const CHANNELS = {
  /** A job's id, a newline, and its record. */
  ended: `${PREFIX}:ended`,
  /** The id of a job that must not run on. */
  stop: `${PREFIX}:stop`,
  dump: `${PREFIX}:dump`,
};

export const COMMAND_TIMEOUT_MS = 1500;

const MODES = {
  /** Never holds a command for later, so that what was refused stays refused. */
  failFast: {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    commandTimeout: COMMAND_TIMEOUT_MS,
  },
  /** Holds every command until Redis is back, so that no result is lost. */
  patient: { maxRetriesPerRequest: null },
} satisfies Record<string, RedisOptions>;

/** A connection that retries for ever. With `log`, each outage is told once. */
export function connect(settings: Settings, mode: keyof typeof MODES, log?: Log): Redis {
  const redis = new Redis(settings.redisUrl ?? DEFAULT_URL, {
    ...MODES[mode],
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  });
  // BullMQ adds listeners for each queue on a connection, and there is a queue for each host.
  redis.setMaxListeners(1000);
  let isDown = false;
  redis.on('error', (error) => {
    if (!isDown) log?.warn({ cause: causeOf(error) }, 'cannot reach Redis; still trying');
    isDown = true;
  });
  redis.on('ready', () => {
    if (isDown) log?.info('Redis is back');
    isDown = false;
  });
  return redis;
}

/** One connection for all of a process's subscriptions. */
export class Subscriber {
  readonly #redis: Redis;
  readonly #listeners = new Map<string, (message: string) => void>();

  constructor(settings: Settings) {
    this.#redis = connect(settings, 'patient');
    this.#redis.on('message', (channel: string, message: string) =>
      this.#listeners.get(channel)?.(message),
    );
  }

  /** Messages sent while the connection is down are lost, so listeners also need a way to catch up. */
  async listen(channel: string, listener: (message: string) => void): Promise<void> {
    this.#listeners.set(channel, listener);
    await this.#redis.subscribe(channel).catch(() => undefined);
  }
}

/** Starts a Lua script: `now`, in milliseconds, from the one clock that the whole fleet shares. */
export const LUA_NOW = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
`;

export type Script<Reply> = (...args: (string | number)[]) => Promise<Reply>;

export function defineScript<Reply>(redis: Redis, name: string, lua: string): Script<Reply> {
  redis.defineCommand(name, { lua, numberOfKeys: 0 });
  return (redis as unknown as Record<string, Script<Reply>>)[name]!.bind(redis);
}
