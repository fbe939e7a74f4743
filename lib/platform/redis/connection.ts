import { Redis, type RedisOptions } from 'ioredis';
import type { RedisAddress } from './address.js';
import { unfitnessOf, type ServerInfo } from './fitness.js';
import { scaled } from '../timeouts.js';

export const COMMAND_TIMEOUT_MS = 1500;

/** A primary that has vanished closes no socket, and its name may lead elsewhere by now. */
const SILENCE_MS = scaled(5000);

const retryStrategy = (attempt: number): number => Math.min(attempt * 100, 1000);

const isDemoted = ({ message }: Error): boolean => message.includes('READONLY');

const COMMON: RedisOptions = {
  retryStrategy,
  connectTimeout: SILENCE_MS,
  socketTimeout: SILENCE_MS,
  disconnectTimeout: 100,
  // ioredis would follow them through `duplicate`, which we override, and stretch our time-outs.
  maintNotifications: 'disabled',
  sentinelRetryStrategy: retryStrategy,
  sentinelReconnectStrategy: retryStrategy,
  sentinelCommandTimeout: COMMAND_TIMEOUT_MS,
};

export const MODES = {
  /** Never holds a command for later, so that what was refused stays refused. */
  failFast: {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    commandTimeout: COMMAND_TIMEOUT_MS,
    reconnectOnError: isDemoted,
  },
  /** Holds every command until Redis is back, so that no result is lost. One may arrive twice. */
  patient: { maxRetriesPerRequest: null, reconnectOnError: (error) => isDemoted(error) && 2 },
} satisfies Record<string, RedisOptions>;

/** ioredis's last step before it sends what it has held back. It has no public hook there. */
interface Handshake {
  _readyCheck(done: (error: Error | null, info?: ServerInfo) => void): void;
}

/**
 * A connection that retries for ever. It sends nothing of ours until it is on the database that
 * was asked for, on a server that is fit. `onInfo` is told of each server that it reaches.
 */
export function openConnection(
  { url, options }: RedisAddress,
  mode: RedisOptions,
  onInfo: (info: ServerInfo) => void,
): Redis {
  const all = { ...COMMON, ...mode, ...options };
  const redis = url === undefined ? new Redis(all) : new Redis(url, all);
  // BullMQ adds listeners for each queue on a connection, and there is a queue for each host.
  redis.setMaxListeners(1000);

  // After a failed SELECT, ioredis only emits the error, and carries on in database 0.
  let isElsewhere = false;
  redis.on('connecting', () => (isElsewhere = false));
  redis.on('error', ({ command }: Error & { command?: { name: string } }) => {
    isElsewhere ||= command?.name === 'select';
  });

  const handshake = redis as unknown as Handshake;
  const readInfo = handshake._readyCheck.bind(redis);
  handshake._readyCheck = (done) =>
    readInfo((error, info = {}) => {
      if (error) return done(error);
      const isUnfit = unfitnessOf(info) !== undefined;
      // An unfit server, such as a sentinel, is the better reason for a failed SELECT.
      if (isUnfit || !isElsewhere) onInfo(info);
      // An error given to `done` would fail the commands that are held back.
      if (isUnfit || isElsewhere) redis.disconnect(true);
      else done(null, info);
    });
  return redis;
}
