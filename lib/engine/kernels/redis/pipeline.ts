// The same INCRs, many to a round trip. Redis still runs and answers each, but they share the
// system calls and the wait. A caller learns its new value only when the whole batch is back.
import { redisKernel, throwAnyErrorIn, type RedisCaller } from './client.js';

async function flush(client: RedisCaller): Promise<void> {
  const pipeline = client.redis.pipeline();
  for (; client.gathered > 0; client.gathered--) pipeline.incr(client.key);
  throwAnyErrorIn((await pipeline.exec())!);
}

export default redisKernel({
  add: (client) => (++client.gathered < client.batch ? undefined : flush(client)),
  flush,
});
