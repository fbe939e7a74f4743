// The atomic add. Redis runs one command at a time, so INCR needs no lock and never repeats.
// Nearly all of its cost is the trip: the add itself takes Redis well under a microsecond.
import { redisKernel } from './client.js';

export default redisKernel({
  add: ({ redis, key }) => redis.incr(key),
});
