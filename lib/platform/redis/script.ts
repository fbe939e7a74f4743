import type { Redis } from 'ioredis';

export const PREFIX = 'counterlab';

/** Starts a Lua script: `now`, in milliseconds, from the one clock that the whole fleet shares. */
export const LUA_NOW = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
`;

type Argument = string | number;

/** A list is spread into the arguments. */
export type Script<Reply> = (...args: (Argument | Argument[])[]) => Promise<Reply>;

/** The first `numberOfKeys` arguments of a call are keys. */
export function defineScript<Reply>(
  redis: Redis,
  name: string,
  lua: string,
  numberOfKeys = 0,
): Script<Reply> {
  redis.defineCommand(name, { lua, numberOfKeys });
  return (redis as unknown as Record<string, Script<Reply>>)[name]!.bind(redis);
}
