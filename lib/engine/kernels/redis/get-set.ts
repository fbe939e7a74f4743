// Read, then write: wrong on purpose. Each command is atomic, but the pair is not, and a whole
// round trip lies between them. All clients that read in that time write the same number.
import { redisKernel } from './client.js';

export default redisKernel({
  async add({ redis, key }) {
    const seen = Number(await redis.get(key));
    await redis.set(key, seen + 1, 'KEEPTTL');
  },
});
