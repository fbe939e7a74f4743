// A limit needs a read and a write as one step, which no single command gives. Nothing else runs
// while a script does, so this is as safe as the lock, in one round trip and with no retries.
import { redisKernel, script } from './client.js';

const addBelow = script(
  'addBelow',
  1,
  `if tonumber(redis.call('GET', KEYS[1]) or 0) >= tonumber(ARGV[1]) then return 0 end
   return redis.call('INCR', KEYS[1])`,
);

export default redisKernel({
  add: ({ redis, key, max }) => addBelow(redis, key, max),
});
