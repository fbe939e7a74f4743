// What a setting such as REDIS_URL says. No message repeats any of it, since it may hold a password.
import { isIP } from 'node:net';
import type { RedisOptions } from 'ioredis';
import { refuse, within } from '../../spec/input/input-error.js';

export interface RedisAddress {
  /** For ioredis to read. Undefined where sentinels name the server. */
  url?: string;
  options: RedisOptions & { db: number };
}

const SENTINEL_URL = /^redis(s?)\+sentinel:\/\/(?:([^/?#]*)@)?([^/?#]+)(.*)$/i;
const SENTINEL_FORM = 'redis+sentinel://HOST:PORT,HOST:PORT/NAME, and then /DATABASE if not 0';
const SENTINEL_PORT = 26379;

const mustBe = (what: string): never => refuse('', `must be ${what}`);

/** ioredis would take anything else for database 0. */
const databaseIn = (text: string): number =>
  /^\d{0,9}$/.test(text) ? Number(text) : mustBe('given a whole number as its database');

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return mustBe('written with each % as %25');
  }
}

const hostIn = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

function sentinelAt(place: string): { host: string; port: number } {
  if (!place || !URL.canParse(`redis://${place}`)) mustBe(SENTINEL_FORM);
  const url = new URL(`redis://${place}`);
  return { host: hostIn(url), port: Number(url.port || SENTINEL_PORT) };
}

function throughSentinels([, secure, login = '', places, rest]: string[]): RedisAddress {
  const { username, password, pathname, searchParams } = new URL(`redis://${login}@host${rest}`);
  const [name, database = '', ...more] = pathname.replace(/\/$/, '').split('/').slice(1);
  if (!name || more.length > 0) mustBe(SENTINEL_FORM);
  const { sentinelUsername, sentinelPassword, ...unknown } = Object.fromEntries(searchParams);
  if (Object.keys(unknown).length > 0)
    mustBe('given nothing after its ? but sentinelUsername and sentinelPassword');
  return {
    options: {
      sentinels: places!.split(',').map((place) => sentinelAt(place.trim())),
      name: decoded(name!),
      db: databaseIn(database),
      username: decoded(username),
      password: decoded(password),
      sentinelUsername,
      sentinelPassword,
      ...(secure && { tls: {}, sentinelTLS: {}, enableTLSForSentinelMode: true }),
    },
  };
}

function addressIn(url: string): RedisAddress {
  const sentinels = SENTINEL_URL.exec(url);
  if (sentinels) return throughSentinels(sentinels);
  const isSocket = /^\/(?!\/)/.test(url);
  if (!/^(rediss?:\/)?\//i.test(url) || !URL.canParse(url, 'redis://host'))
    mustBe("a redis://, rediss:// or redis+sentinel:// URL, or a socket's path");
  const parsed = new URL(url, 'redis://host');
  const { protocol, username, password, pathname, searchParams } = parsed;
  for (const part of [username, password]) decoded(part);
  const host = hostIn(parsed);
  const inPath = isSocket ? '' : pathname.slice(1).replace(/\/$/, '');
  return {
    // ioredis uses TLS only for a scheme in lower case.
    url: url.replace(/^rediss?:/i, (scheme) => scheme.toLowerCase()),
    options: {
      db: databaseIn(inPath || (searchParams.get('db') ?? '')),
      // ioredis sends no server name, which a Redis that is routed by name needs.
      ...(protocol === 'rediss:' && !isIP(host) && { tls: { servername: host } }),
    },
  };
}

/** Throws `InputError`. */
export const redisAddress = (url = 'redis://127.0.0.1:6379', setting = 'REDIS_URL'): RedisAddress =>
  within(setting, () => addressIn(url));

/** Where redis jobs count: COUNTER_REDIS_URL, or else the service's own. */
export function counterTarget(
  counterRedisUrl: string | undefined,
  redisUrl: string | undefined,
): RedisAddress & { from: 'COUNTER_REDIS_URL' | 'REDIS_URL' } {
  const from = (counterRedisUrl ?? redisUrl) === redisUrl ? 'REDIS_URL' : 'COUNTER_REDIS_URL';
  return { ...redisAddress(counterRedisUrl ?? redisUrl, from), from };
}
