// Count in a variable, and send the sum. A batch costs one command, however large it is. The price:
// until its flush no reader sees an add, and a crash of the client loses it.
import { redisKernel, type RedisCaller } from './client.js';

function flush(client: RedisCaller): Promise<number> {
  const { redis, key, gathered } = client;
  client.gathered = 0;
  return redis.incrby(key, gathered);
}

export default redisKernel({
  add: (client) => (++client.gathered < client.batch ? undefined : flush(client)),
  flush,
});
